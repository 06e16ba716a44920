"""The lists of pictures, animations and default figures. The first that applies is used."""

from collections.abc import Callable
from typing import Any

from quasi2d_cli.plots import bodies, curves, fits, heatmap, recordings, scenes, values
from quasi2d_cli.plots.picture import Animator, Picture
from quasi2d_cli.plots.selection import pick_x
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table

PICTURES: tuple[Picture, ...] = (
    *scenes.PICTURES,
    *bodies.PICTURES,
    heatmap.PICTURE,
    curves.PICTURE,
    values.PICTURE,
    *recordings.PICTURES,
    *fits.PICTURES,
)

ANIMATORS: tuple[Animator, ...] = (scenes.ANIMATOR, bodies.ANIMATOR)

#: Each returns the default panels for its own sort of file, and None for any other file.
FIGURES: tuple[Callable[[Results], list[dict[str, Any]] | None], ...] = (
    curves.trial_panels,
    fits.default_panels,
    recordings.default_panels,
)


def _is_against_a_result(table: Table, panel: Panel) -> bool:
    return bool(panel.x) and pick_x(table, panel.x) not in table.coordinates


def picture_for(table: Table, panel: Panel) -> Picture:
    """Return the picture that draws this panel of this study.

    If no picture of the panel's kind suits, the last of that kind is returned. Drawing it raises an
    error that says what is missing.
    """
    if panel.kind != "auto":
        named = [picture for picture in PICTURES if picture.kind == panel.kind]
        return next((picture for picture in named if picture.suits(table)), named[-1])
    if panel.overlays or panel.references or _is_against_a_result(table, panel):
        return curves.PICTURE if table.dims or panel.x else values.PICTURE
    is_graph = bool(panel.x or panel.y)
    return next(p for p in PICTURES if p.is_default(table) and not (is_graph and p.of_a_point))


def animator_for(table: Table) -> Animator:
    return next((animator for animator in ANIMATORS if animator.suits(table)), ANIMATORS[-1])
