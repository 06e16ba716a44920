"""Reading and checking a spec's `figure:`, so that its mistakes show before the solve."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from quasi2d_cli.inputs.names import match, quote, split, suggest
from quasi2d_cli.results import ERROR, FRAME, Output
from quasi2d_cli.schema.keys import Group
from quasi2d_cli.schema.picks import LISTED, pick_result
from quasi2d_cli.spec.figure import MOST_PANELS, Figure, shown_end
from quasi2d_cli.spec.parsing import Problems, canonical, clean
from quasi2d_cli.spec.paths import locate, plain
from quasi2d_cli.spec.study import Study
from quasi2d_cli.spec.study_builder import vocabulary_of
from quasi2d_cli.spec.validation import missing_keys
from quasi2d_cli.swimmers import SWIMMERS


def read_figure(top: dict[str, Any], problems: Problems) -> dict[str, Any] | None:
    raw = top.get("figure")
    if raw is None:
        return None
    where = locate(top, "figure")
    if not (isinstance(raw, Mapping) and any(match(str(key), ["panels"]) for key in raw)):
        raw = {"panels": raw}
    figure = clean(Group(Figure), raw, "figure", where, problems)
    for conflict in missing_keys(Figure, figure, "figure."):
        problems.add(where, conflict.key, conflict.message)
    if not 0 < len(figure.get("panels", [None])) <= MOST_PANELS:
        problems.add(where, "figure.panels", f"give 1 to {MOST_PANELS} panels")
    return figure


def check_figure(
    figure: dict[str, Any],
    studies: Sequence[Study],
    files: Mapping[str, str],
    overridden: bool,
    problems: Problems,
) -> dict[str, Any]:
    """Check the studies and results that a figure names, and return it with canonical names.

    If the spec is `overridden` and no longer sweeps the key that an `x` names, that `x` is dropped
    without an error, and `plot` chooses another.
    """
    by_name = {study.name: study for study in studies}
    frames = [f for panel in figure["panels"] for f in (panel, panel.get("inset")) if f is not None]
    for frame in frames:
        for layer in [frame, *frame.get("overlays", [])]:
            with _reporting(layer, "study", problems):
                if "study" in layer:
                    layer["study"] = _study_name(layer["study"], list(by_name))
            if study := by_name.get(layer.get("study", frame.get("study", studies[0].name))):
                _check_axes(layer, study, files, overridden, problems)
    return plain(figure)


@contextmanager
def _reporting(layer: dict[str, Any], key: str, problems: Problems) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        problems.add(locate(layer, key), f"figure {key}", str(error))


def _nothing_to_draw(name: str, options: list[str]) -> ValueError:
    remedy = suggest(name, options) if any(options) else "the spec has none, so remove it"
    return ValueError(f"there is no {quote(name)} to draw; {remedy}")


def _study_name(name: str, options: list[str]) -> str:
    if not (found := match(name, options)):
        raise _nothing_to_draw(name, options)
    return found


def _check_axes(
    layer: dict[str, Any],
    study: Study,
    files: Mapping[str, str],
    overridden: bool,
    problems: Problems,
) -> None:
    """Check a layer's x and y, and their limits. `plot` checks the limits of an unnamed axis."""
    points = study.representative_points(files)
    results = [*(o for point in points for o in (*point.outputs(), *point.arrays())), ERROR]
    keys = [Output(column.name, column.kind.units, "") for column in study.columns]
    if any(output.dims == LISTED["paths"] for output in results):
        keys += [replace(output, dims=()) for output in results if output.dims == (FRAME,)]
    for axis, swept, outputs in (("y", [], results), ("x", keys, results * bool(keys))):
        if axis not in layer:
            continue
        about = None
        with _reporting(layer, axis, Problems("") if axis == "x" and overridden else problems):
            about = _axis(layer[axis], swept, outputs)
        if about is None:
            del layer[axis]
            continue
        layer[axis] = about.name
        # In a heat map, y names the colour, while ylim applies to a swept key.
        if axis == "x" or len(study.axes) < 2 or layer.get("kind") == "curves":
            with _reporting(layer, f"{axis}lim", problems):
                for end in layer.get(f"{axis}lim", []):
                    shown_end(end, about.units)


def _axis(name: str, swept: list[Output], results: list[Output]) -> Output:
    known = {output.name: output for output in [*results, *swept] if not output.dims}
    alias = canonical(name, vocabulary_of(tuple(SWIMMERS))) or "/"
    if found := match(name, known) or match(alias, known) or match(f"physical.{name}", known):
        return known[found]
    if match(split(name)[0], [output.name for output in results]):
        return pick_result(name, results).about
    raise _nothing_to_draw(name, list(known))
