"""Choosing the panels to draw, from the spec's figure, the user's options or the file itself."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import match, split
from quasi2d_cli.plots.axes import LIMITS, LimitOption
from quasi2d_cli.plots.point_data import with_quantities
from quasi2d_cli.plots.registry import ANIMATORS, FIGURES, PICTURES
from quasi2d_cli.plots.selection import pick_study, pick_table, pick_x, pick_y
from quasi2d_cli.results import BODY, ERROR, FRAME, STATUS, TRIAL, Output, Status
from quasi2d_cli.schema.keys import keys_of
from quasi2d_cli.schema.kinds import AUTO, Choice, Kind
from quasi2d_cli.schema.yaml_reader import read_own_yaml
from quasi2d_cli.spec.figure import MOST_PANELS, Figure, Panel
from quasi2d_cli.spec.picture_kinds import ANIMATION, KINDS
from quasi2d_cli.store.tables import Results, Table, Variable
from quasi2d_cli.wording import option

_MOST_POINTS = 6
_STYLING = ("xlabel", "ylabel", "xscale", "yscale", *LIMITS)


@dataclass(frozen=True)
class View:
    """The user's options for a figure, named as the keys of a panel are.

    Any of `x`, `y`, `study`, `kind` and `point` replaces the file's own figure by other panels. The
    rest restyle whichever panels are drawn.
    """

    x: str | None = None
    y: str | None = None
    study: str | None = None
    kind: str = "auto"
    point: int | None = None
    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    xscale: str | None = None
    yscale: str | None = None
    xlim: list[Any] | None = None
    ylim: list[Any] | None = None

    @classmethod
    def of(cls, **options: Any) -> "View":
        """Return a view, parsing each option as a panel's key. A limit may also be LOW:HIGH."""
        kinds = {**keys_of(Panel), "kind": Choice((*KINDS, ANIMATION))}
        read: dict[str, Any] = {}
        for key, raw in options.items():
            kind = kinds[key]
            assert isinstance(kind, Kind)
            if key in LIMITS and isinstance(raw, str):
                raw = [end.strip() or AUTO for end in raw.split(":")]
            try:
                read |= {} if raw is None else {key: kind.parse(raw)}
            except ValueError as error:
                raise SpecError(f"{option(key)}: {error}") from None
        return cls(**read)

    @property
    def choices(self) -> list[Any]:
        """The values of those options that were given and that replace the file's own figure."""
        given = (self.study, self.kind, self.y, self.x, self.point)
        return [choice for choice in given if choice not in (None, "auto")]

    def restyled(self, panel: Panel) -> Panel:
        """Return the panel with this view's labels, scales and limits."""
        given = {key: getattr(self, key) for key in _STYLING if getattr(self, key) is not None}
        limits = {k: LimitOption(given[k], getattr(panel, k)) for k in LIMITS if k in given}
        return panel.model_copy(update=given | limits)


@dataclass(frozen=True)
class FigurePlan:
    """A figure to draw. Each panel is paired with the results that it is drawn from."""

    panels: list[tuple[Results, Panel]]
    columns: int
    title: str


def columns_for(panels: int) -> int:
    return 2 if panels < 5 else 3


def _suits(table: Table, view: View) -> bool:
    try:
        if view.x and not match(view.x, table.clocks):
            pick_x(table, view.x)
        if view.y:
            pick_y(table, view.y)
    except SpecError:
        return False
    if view.kind == "auto":
        return bool(table.dims or table.clocks or not view.y)
    ways = ANIMATORS if view.kind == ANIMATION else [p for p in PICTURES if p.kind == view.kind]
    return any(way.suits(table) for way in ways)


def _studies_for(results: Results, view: View) -> list[str]:
    """Return the study that the view names, or else those that have what the view needs."""
    if view.study:
        return [pick_study(results, view.study)]
    suited = [name for name, table in results.tables.items() if _suits(table, view)]
    return suited or [next(iter(results.tables))]


def _panels_for(results: Results, view: View) -> list[dict[str, Any]]:
    panels = []
    kind = "auto" if view.kind == ANIMATION else view.kind
    is_each = view.point is None and any(p.kind == kind and p.of_a_point for p in PICTURES)
    for study in _studies_for(results, view):
        table = results.tables[study]
        panel = {"study": study, "title": study, "x": view.x, "y": view.y, "kind": kind}
        panel["style"] = "circles" if table.dims == (TRIAL,) else None
        points = range(min(table.size, _MOST_POINTS)) if is_each else [view.point or 0]
        panels += [{k: v for k, v in panel.items() if v} | {"point": point} for point in points]
    return panels[:MOST_PANELS]


def plan_figure(results: Results, view: View) -> FigurePlan:
    """Return the panels to draw for one file."""
    spec = read_own_yaml(results.attributes["resolved_spec"])
    results = with_quantities(results, spec)
    special = None if view.choices else next(filter(None, (f(results) for f in FIGURES)), None)
    if "figure" in spec and not view.choices and not special:
        figure = Figure.model_validate(spec["figure"])
    else:
        panels = special or _panels_for(results, view)
        figure = Figure.model_validate({"columns": columns_for(len(panels)), "panels": panels})
    return FigurePlan(
        [_against_time(results, view.restyled(panel)) for panel in figure.panels],
        figure.columns,
        spec.get("title", "") if view.title is None else view.title,
    )


def _time_axis(table: Table, x: str | None, y: str | None) -> str | None:
    """Return the time that `x` names, or None. For one point's path, time is the default x."""
    if x or table.dims or not y or len(split(y)) != 2:
        return match(x or "", table.clocks)
    path = match(split(y)[0], table.listed("paths"))
    return table.clocks[-1] if path and path not in table.clocks else None


def _with_frame_axis(table: Table) -> Table:
    """Return the table of a scene's paths, with the frames as the grid's last dimension.

    A path's status is given to its last frame, so that it is marked once.
    """
    if not table.clocks:
        return table
    variables = {
        name: Variable(replace(variable.about, dims=variable.about.dims[1:]), variable.values)
        for name in table.listed("paths")
        if (variable := table.variables[name])
    }
    times = variables[table.clocks[0]].values
    frames = np.arange(times.shape[-1])
    is_last = frames == np.isfinite(times).sum(-1, keepdims=True) - 1
    errors = np.broadcast_to(table.grid(ERROR.name)[..., None], times.shape)
    statuses = np.where(is_last, table.grid(STATUS.name)[..., None], Status.GOOD)
    variables |= {ERROR.name: Variable(ERROR, errors), STATUS.name: Variable(STATUS, statuses)}
    coordinate = Variable(Output(FRAME, "1", FRAME, dims=(FRAME,)), frames)
    return Table((*table.dims, FRAME), table.coordinates | {FRAME: coordinate}, variables)


def _against_time(results: Results, panel: Panel) -> tuple[Results, Panel]:
    """Recast a panel of a scene's path against time as ordinary curves. Others are unchanged."""
    table = pick_table(results, panel.study)
    clock = _time_axis(table, panel.x, panel.y) if panel.kind in ("auto", "curves") else None
    if not clock:
        return results, panel
    tables = {study: _with_frame_axis(table) for study, table in results.tables.items()}
    paths = [name for name in table.listed("paths") if BODY in table.describe(name).dims]
    alike = [name for name in paths if name.endswith("_si") == clock.endswith("_si")]
    axes = {"x": clock, "y": panel.y or f"{alike[0]}.0"}
    return replace(results, tables=tables), panel.model_copy(update=axes)
