"""A whole spec, from a file or a dict."""

import hashlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from quasi2d_cli.errors import SpecError
from quasi2d_cli.spec.axes import MOST_POINTS
from quasi2d_cli.spec.cleaning import Problems, clean
from quasi2d_cli.spec.figure_check import check_figure, read_figure
from quasi2d_cli.spec.inputs import Inputs, read_inputs
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.studies import StudyBuilder, named_layer
from quasi2d_cli.spec.study import Study
from quasi2d_cli.spec.validation import Forecast, check_points, check_structure
from quasi2d_cli.swimmers import SWIMMERS
from quasi2d_cli.text.decoding import decode, read_bytes
from quasi2d_cli.text.kinds import Text
from quasi2d_cli.text.names import match, quote, squash, suggest
from quasi2d_cli.text.yaml_reader import MOST_DEPTH, read_yaml, where_of
from quasi2d_cli.text.yaml_writer import write_yaml
from quasi2d_cli.version import __version__

MOST_BYTES = 2_000_000
MOST_EMBEDDED_BYTES = 70_000_000
MOST_STUDIES = 200

TITLE = Text(about="the figure's title")
_WHOLE_SPEC = dict.fromkeys(("title", "figure", "studies", "embedded"))


@dataclass(frozen=True)
class Spec:
    """Valid throughout. `text` is as the user wrote it."""

    name: str
    text: str
    studies: tuple[Study, ...]
    forecasts: tuple[Forecast, ...]
    inputs: Inputs
    presentation: dict[str, Any]

    @property
    def size(self) -> int:
        return sum(study.size for study in self.studies)

    @property
    def seconds(self) -> float:
        """A rough forecast, on one core."""
        return float(sum(forecast.seconds.sum() for forecast in self.forecasts))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """With defaults and overrides, and without the input files' text."""
        studies = {study.name: study.resolved(self.inputs.texts) for study in self.studies}
        return (studies.get("") or {"studies": studies}) | self.presentation

    @cached_property
    def fingerprint(self) -> str:
        """Equal for the same spec, input files and version."""
        axes = [[study.name, *(axis.name for axis in study.axes)] for study in self.studies]
        parts = [__version__, self.resolved, axes, self.inputs.texts]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def load_spec(
    source: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Sequence[Override] = (),
    *,
    pictures: bool = True,
) -> Spec:
    """With `pictures`, a study of one point stores its shapes unless it says not to."""
    if isinstance(source, Mapping):
        problems, folder, name = Problems(""), Path(), "run"
        raw = _from_python(source, 0)
        text = write_yaml(raw)
    else:
        path = Path(source)
        problems, folder, name = Problems(str(path)), path.parent, path.stem
        text = _read_text(path)
        raw = read_yaml(text, str(path), problems.found)
    if not raw:
        raise SpecError(
            f"{problems.source or 'the spec'}: is empty; `quasi2d init` lists examples to start "
            "from"
        )
    top = named_layer(raw, _WHOLE_SPEC, "", problems)
    if not isinstance(raw, Mapping):
        problems.raise_any()
    for override in overrides:
        if key := match(override.key, ("title", "figure")):
            top[key] = override.raw
    own = [override for override in overrides if not match(override.key, ("title", "figure"))]
    studies = _read_studies(top, own, problems)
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
    figure = read_figure(top, problems)
    problems.raise_any()

    inputs = read_inputs(studies, top.get("embedded"), folder, problems)
    forecasts = tuple(check_points(study, inputs.texts, problems) for study in studies)
    problems.raise_any()
    if figure:
        presentation["figure"] = check_figure(figure, studies, inputs.texts, bool(own), problems)
        problems.raise_any()
    return Spec(name, text, tuple(studies), forecasts, inputs, presentation)


def _read_text(path: Path) -> str:
    data = read_bytes(path, MOST_EMBEDDED_BYTES)
    if data.startswith(b"\x89HDF"):
        raise SpecError(
            f"{path}: is a result file, not a spec; use `quasi2d show` or `quasi2d plot`"
        )
    if len(data) > MOST_BYTES and not re.search(rb"(?m)^embedded:", data[:MOST_BYTES]):
        raise SpecError(
            f"{path}: larger than the limit of {MOST_BYTES // 10**6} MB for a spec; split it"
        )
    return decode(data, str(path))


def _from_python(value: Any, depth: int) -> Any:
    """Lists, dicts and plain scalars, from whatever a script holds: arrays, ranges, paths."""
    if depth > MOST_DEPTH:
        raise SpecError(f"the spec is nested beyond the limit of {MOST_DEPTH} levels")
    if hasattr(value, "tolist") and not hasattr(value, "units"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _from_python(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        if len(value) > MOST_POINTS:
            raise SpecError(f"a list has {len(value):,} values, and the limit is {MOST_POINTS:,}")
        return [_from_python(item, depth + 1) for item in value]
    return value if value is None or type(value) in (bool, int, float) else str(value)


def _read_studies(
    top: dict[str, Any], overrides: list[Override], problems: Problems
) -> list[Study]:
    shared = {key: value for key, value in top.items() if key not in _WHOLE_SPEC}
    layers = _study_layers(top, problems) if "studies" in top else {"": shared}
    used: set[str] = set()
    targets = [(squash(o.study), squash(o.key)) for o in overrides]
    for place, override in enumerate(overrides):
        if targets[place] in targets[:place]:
            problems.add(override.where, override.key, "an earlier option sets it too; keep one")
    # One study's own value wins over a value for them all.
    overrides = sorted(overrides, key=lambda override: bool(override.study))
    studies = []
    for name, layer in layers.items():
        builder = StudyBuilder(str(name), where_of(name), problems, used)
        own = [o for o in overrides if not o.study or squash(o.study) == squash(name)]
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
    raw, where = top["studies"], where_of(*(key for key in top if key == "studies"))
    if not isinstance(raw, Mapping) or not 0 < len(raw) <= MOST_STUDIES:
        problems.add(
            where,
            "studies",
            f"expected 1 to {MOST_STUDIES} names, each with its keys indented under it",
        )
        problems.raise_any()
    layers: dict[str, dict[str, Any]] = {}
    for name, keys in raw.items():
        if not re.fullmatch(r"[^\W_][^/\x00-\x1f\x7f]{0,79}(?<! )", name):
            remedy = "start with a letter or digit, and use up to 80 characters and no /"
            problems.add(where_of(name), "studies", f"{quote(name)} cannot name a study; {remedy}")
        elif match(name, layers):
            problems.add(
                where_of(name), "studies", f"{quote(name)} is too like another study's name"
            )
        else:
            layers[name] = named_layer(
                {} if keys in ("", None) else keys, {}, where_of(name), problems
            )
    return layers


def _with_shapes(study: Study) -> Study:
    swimmer = SWIMMERS.get(study.fixed.get("swimmer", ""))
    if study.axes or not swimmer or "shapes" not in swimmer.model_fields:
        return study
    return replace(study, located=study.located | {"shapes": study.fixed.get("shapes", True)})
