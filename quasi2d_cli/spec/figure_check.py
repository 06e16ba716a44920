"""Finding a figure's mistakes before the solve, not after it."""

from collections.abc import Mapping, Sequence
from typing import Any

from quasi2d_cli.spec.cleaning import Problems, canonical, clean
from quasi2d_cli.spec.figure import Figure
from quasi2d_cli.spec.paths import locate, plain
from quasi2d_cli.spec.studies import vocabulary_of
from quasi2d_cli.spec.study import Study
from quasi2d_cli.spec.validation import missing_keys
from quasi2d_cli.swimmers import SWIMMERS
from quasi2d_cli.text.keys import Group
from quasi2d_cli.text.names import match, quote, suggest
from quasi2d_cli.text.yaml_reader import where_of

MOST_PANELS = 24


def read_figure(top: dict[str, Any], problems: Problems) -> dict[str, Any] | None:
    raw = top.get("figure")
    if raw is None:
        return None
    where = where_of(*(key for key in top if key == "figure"))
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
    """The figure with its names in canonical form.

    If the command line has taken away the axis that an x names, `plot` chooses another.
    """
    by_name = {study.name: study for study in studies}

    def settle(layer: dict[str, Any], key: str, options: list[str]) -> None:
        if key in layer:
            name = layer[key]
            if found := match(name, options) or match(
                canonical(name, vocabulary_of(tuple(SWIMMERS))) or "/", options
            ):
                layer[key] = found
            elif key == "x" and overridden:
                del layer[key]
            else:
                remedy = (
                    suggest(name, options) if any(options) else "the spec has none, so remove it"
                )
                problems.add(
                    locate(layer, key),
                    f"figure {key}",
                    f"there is no {quote(name)} to draw; {remedy}",
                )

    for frame in [
        f for panel in figure["panels"] for f in (panel, panel.get("inset")) if f is not None
    ]:
        for layer in [frame, *frame.get("overlays", [])]:
            settle(layer, "study", list(by_name))
            if study := by_name.get(layer.get("study", frame.get("study", studies[0].name))):
                points = study.representative_points(files)
                results = [output.name for point in points for output in point.outputs()]
                results.append("error")
                settle(layer, "y", list(dict.fromkeys(results)))
                settle(
                    layer,
                    "x",
                    [column.name for column in study.columns] + results * bool(study.axes),
                )
    return plain(figure)
