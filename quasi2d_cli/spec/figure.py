"""The `figure:` of a spec: what `plot` draws."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.numbers import ANGLES, parse_number
from quasi2d_cli.inputs.units import display_unit, parse_quantity
from quasi2d_cli.results import is_si
from quasi2d_cli.schema.keys import Keys
from quasi2d_cli.schema.kinds import AUTO, Choice, Flag, Number, Several, Text, Whole
from quasi2d_cli.spec.picture_kinds import KINDS, SCALES

MOST_PANELS = 24
REFERENCES = ("gray_hancock", "log_guide")
STYLES = ("line", "dashed", "dotted", "dash_dot", "circles", "squares", "triangles")


@dataclass(frozen=True)
class End(Number):
    """One limit of an axis. A limit with a unit stays text until the axis's unit is known."""

    def accepts(self) -> str:
        return "a number as the axis shows it, a quantity, or auto"

    def _parse(self, raw: Any) -> Any:
        try:
            return AUTO if raw is None else super()._parse(raw)
        except ValueError:
            if isinstance(raw, str) and _WITH_UNIT.match(raw):
                return str(raw)
            raise


_WITH_UNIT = re.compile(r"\s*[+\-−]?[0-9.]+(?:[eE][+\-−]?[0-9]+)?+[^,]*[^\W\d]|.*°")


def shown_end(end: float | str, units: str, size: float | None = None) -> float | None:
    """Convert an axis limit to the unit that the axis displays, or return None for `auto`.

    `units` are those of the stored values, and `size` is their typical magnitude, which decides the
    displayed unit. Raises ValueError if the limit's unit does not suit the axis.
    """
    if not isinstance(end, str) or end == AUTO:
        return None if isinstance(end, str) else end
    if units in ANGLES:
        return parse_number(end, units=units)
    if not is_si(units):
        raise ValueError(f"{quote(end)} has a unit, and this axis has none; give a plain number")
    return parse_quantity(end, units) / display_unit(units, size)[1]


Scale = Annotated[str, Choice(SCALES, about="the axis's scale")]
Limits = Annotated[
    list[float | str] | None,
    Several(End(-1e300, 1e300, auto=True), 2, 2, about="the axis's ends"),
]
Label = Annotated[str | None, Text(about="the axis's label, in place of its name and unit")]


class Layer(Keys):
    study: Annotated[str | None, Text(about="the study to draw; the first, if none is named")] = (
        None
    )
    y: Annotated[str | None, Text(about="the result to draw; the first, if none is named")] = None
    style: Annotated[
        str, Choice(STYLES, about="how to draw it; a study that does not sweep x gives level lines")
    ] = "line"
    colour: Annotated[
        str, Choice(("auto", "black"), about="by swept value, or black", aliases=("color",))
    ] = "auto"
    label: Annotated[str | None, Text(about="its entry in the legend")] = None
    smooth: Annotated[bool, Flag(about="join the points by a cubic that never overshoots")] = False


class Frame(Layer):
    x: Annotated[str | None, Text(about="the swept key along the horizontal axis")] = None
    xscale: Scale = "auto"
    yscale: Scale = "auto"
    xlim: Limits = None
    ylim: Limits = None
    xlabel: Label = None
    ylabel: Label = None
    overlays: list[Layer] = []
    references: Annotated[
        list[str], Several(Choice(REFERENCES), 0, about="closed-form curves to add")
    ] = []


class Inset(Frame):
    box: Annotated[
        list[float],
        Several(
            Number(0, 1), 4, 4, about="left, bottom, width and height, as fractions of the panel"
        ),
    ] = [0.58, 0.55, 0.38, 0.4]


class Panel(Frame):
    kind: Annotated[str, Choice(KINDS, about="what sort of picture")] = "auto"
    title: Annotated[str | None, Text(about="text above the panel")] = None
    span: Annotated[int, Whole(1, 6, about="how many columns it takes")] = 1
    point: Annotated[int, Whole(0, 10**7, about="for shapes and flow: which point, from 0")] = 0
    periods: Annotated[int, Whole(1, 100, about="for shapes: periods of a periodic stroke")] = 1
    every: Annotated[
        float,
        Number(1e-6, 1e6, about="for shapes: the time between them, as a share of the stored span"),
    ] = 0.125
    inset: Inset | None = None


class Figure(Keys):
    columns: Annotated[int, Whole(1, 6, about="panels in a row")] = 2
    panels: list[Panel]
