"""The `figure:` of a spec: what `plot` draws."""

from typing import Annotated

from quasi2d_cli.text.keys import Keys
from quasi2d_cli.text.kinds import Choice, Number, Several, Text, Whole

KINDS = ("auto", "curves", "heatmap", "shapes", "flow")
REFERENCES = ("gray_hancock", "log_guide")

_ANY = Number(-1e300, 1e300)
Scale = Annotated[str, Choice(("auto", "linear", "log"), about="the axis's scale")]
Limits = Annotated[list[float] | None, Several(_ANY, 2, 2, about="the axis's ends")]


class Layer(Keys):
    study: Annotated[str | None, Text(about="the study to draw; the first, if none is named")] = (
        None
    )
    y: Annotated[str | None, Text(about="the result to draw; the first, if none is named")] = None
    style: Annotated[
        str,
        Choice(
            ("line", "dashed", "dotted", "circles"),
            about="how to draw it; a study that does not sweep x gives level lines",
        ),
    ] = "line"
    colour: Annotated[
        str, Choice(("auto", "black"), about="by swept value, or black", aliases=("color",))
    ] = "auto"
    label: Annotated[str | None, Text(about="its entry in the legend")] = None


class Frame(Layer):
    x: Annotated[str | None, Text(about="the swept key along the horizontal axis")] = None
    xscale: Scale = "auto"
    yscale: Scale = "auto"
    xlim: Limits = None
    ylim: Limits = None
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
