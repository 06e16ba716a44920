"""Loading and validating a whole spec, from a file or a dict."""

import copy
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from quasi2d_cli.inputs.names import match, normalize_name, quote, suggest
from quasi2d_cli.schema.kinds import Text
from quasi2d_cli.schema.yaml_reader import where_of
from quasi2d_cli.spec.axes import MOST_POINTS
from quasi2d_cli.spec.document import FIT, WHOLE_SPEC, Document, Source, read_document
from quasi2d_cli.spec.figure_check import check_figure, read_figure
from quasi2d_cli.spec.inputs import Inputs, named_files, read_inputs
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.parsing import Problems, clean
from quasi2d_cli.spec.paths import locate
from quasi2d_cli.spec.study import Study
from quasi2d_cli.spec.study_builder import StudyBuilder, named_layer
from quasi2d_cli.spec.validation import PointCosts, check_points, check_structure
from quasi2d_cli.swimmers import SWIMMERS
from quasi2d_cli.version import __version__
from quasi2d_cli.wording import command

MOST_STUDIES = 200

TITLE = Text(about="the figure's title")
_PRESENTATION = ("title", "figure")


@dataclass(frozen=True)
class Spec:
    """A validated spec. `text` is as it was written; `presentation` holds title and figure."""

    name: str
    text: str
    studies: tuple[Study, ...]
    forecasts: tuple[PointCosts, ...]
    inputs: Inputs
    presentation: dict[str, Any]

    @property
    def size(self) -> int:
        return sum(study.size for study in self.studies)

    @property
    def seconds(self) -> float:
        """A rough forecast of the time to solve every point on one core."""
        return float(sum(forecast.seconds.sum() for forecast in self.forecasts))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """The spec's keys with defaults and overrides applied, without the input files' text."""
        studies = {study.name: study.resolved(self.inputs.texts) for study in self.studies}
        return (studies.get("") or {"studies": studies}) | self.presentation

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the resolved spec, its input files and quasi2d's version."""
        axes = [[study.name, *(axis.name for axis in study.axes)] for study in self.studies]
        return fingerprint_of(self.resolved, axes, self.inputs.texts)


def fingerprint_of(*parts: Any) -> str:
    """Return a hash of these parts and quasi2d's version. The order of a dict's keys is ignored."""
    return hashlib.sha256(json.dumps([__version__, *parts], sort_keys=True).encode()).hexdigest()


def draft_spec(
    document: Document, overrides: Sequence[Override] = (), *, pictures: bool = True
) -> Spec:
    """Check a spec's keys and read its input files, without building any point.

    The result therefore has no forecasts, and the names in its figure are as they were written.
    """
    problems, top = copy.deepcopy(document.found), dict(document.top)
    if FIT in top:
        problems.add(locate(top, FIT), FIT, f"is for {command('fit')}; run that")
    for override in overrides:
        if key := match(override.key, _PRESENTATION):
            top[key] = override.raw
    studies = _read_studies(top, _of_studies(overrides), problems)
    if (size := sum(study.size for study in studies)) > MOST_POINTS:
        problems.add(
            "", "sweep", f"has {size:,} points, and the limit is {MOST_POINTS:,}; split it"
        )
        problems.raise_any()
    studies = [_with_shapes(study) if pictures else study for study in studies]
    for study in studies:
        check_structure(study, problems)
    presentation = {}
    if top.get("title") is not None:
        presentation["title"] = clean(TITLE, top["title"], "title", "", problems)
    if figure := read_figure(top, problems):
        presentation["figure"] = figure
    problems.raise_any()
    named = (file for study in studies for file in named_files(study))
    inputs = read_inputs(named, top.get("embedded"), document.folder, problems)
    return Spec(document.name, document.text, tuple(studies), (), inputs, presentation)


def load_spec(source: Source, overrides: Sequence[Override] = (), *, pictures: bool = True) -> Spec:
    """Read a spec, check every point, and forecast its cost. Raises SpecError.

    With `pictures`, a study of one point stores its shapes unless it sets `shapes: false`.
    """
    document = read_document(source)
    spec = draft_spec(document, overrides, pictures=pictures)
    problems, files = Problems(document.source), spec.inputs.texts
    forecasts = tuple(check_points(study, files, problems) for study in spec.studies)
    problems.raise_any()
    presentation = dict(spec.presentation)
    if figure := presentation.get("figure"):
        overridden = bool(_of_studies(overrides))
        presentation["figure"] = check_figure(figure, spec.studies, files, overridden, problems)
        problems.raise_any()
    return replace(spec, forecasts=forecasts, presentation=presentation)


def _of_studies(overrides: Sequence[Override]) -> list[Override]:
    return [override for override in overrides if not match(override.key, _PRESENTATION)]


def _read_studies(
    top: dict[str, Any], overrides: list[Override], problems: Problems
) -> list[Study]:
    shared = {key: value for key, value in top.items() if key not in WHOLE_SPEC}
    layers = _study_layers(top, problems) if "studies" in top else {"": shared}
    used: set[str] = set()
    targets = [(normalize_name(o.study), normalize_name(o.key)) for o in overrides]
    for place, override in enumerate(overrides):
        if targets[place] in targets[:place]:
            problems.add(override.where, override.key, "an earlier option sets it too; keep one")
    # One study's own value wins over a value for them all.
    overrides = sorted(overrides, key=lambda override: bool(override.study))
    studies = []
    for name, layer in layers.items():
        builder = StudyBuilder(str(name), where_of(name), problems, used)
        own = [
            o for o in overrides if not o.study or normalize_name(o.study) == normalize_name(name)
        ]
        studies.append(builder.build(shared if name else {}, layer, own))
    if "studies" in top and not problems.found:
        for key in shared.keys() - used:
            problems.add(where_of(key), key, "no study's swimmer takes it; remove it")
    for override in overrides:
        if override.study and not match(override.study, layers):
            remedy = (
                suggest(override.study, layers) if "studies" in top else "the spec has no studies"
            )
            problems.add(override.where, "", f"there is no such study; {remedy}")
        elif override.where not in used:
            problems.add(override.where, override.key, "no study's swimmer takes it; remove it")
    return [study for study in studies if study]


def _study_layers(top: dict[str, Any], problems: Problems) -> dict[str, dict[str, Any]]:
    raw, where = top["studies"], locate(top, "studies")
    if not isinstance(raw, Mapping) or not 0 < len(raw) <= MOST_STUDIES:
        problems.add(
            where,
            "studies",
            f"expected 1 to {MOST_STUDIES} names, each with its keys indented under it",
        )
        problems.raise_any()
    layers: dict[str, dict[str, Any]] = {}
    for name, keys in raw.items():
        here = where_of(name)
        if not re.fullmatch(r"[^\W_][^/\x00-\x1f\x7f]{0,79}(?<! )", name):
            remedy = "start with a letter or digit, and use up to 80 characters and no /"
            problems.add(here, "studies", f"{quote(name)} cannot name a study; {remedy}")
        elif match(name, layers):
            problems.add(here, "studies", f"{quote(name)} is too like another study's name")
        else:
            layers[name] = named_layer({} if keys in ("", None) else keys, {}, here, problems)
    return layers


def _with_shapes(study: Study) -> Study:
    swimmer = SWIMMERS.get(study.fixed.get("swimmer", ""))
    if study.axes or not swimmer or "shapes" not in swimmer.model_fields:
        return study
    return replace(study, located=study.located | {"shapes": study.fixed.get("shapes", True)})
