"""A scene's paths against time, as curves along one more axis of the grid."""

from dataclasses import replace

import numpy as np

from quasi2d_cli.inputs.names import match, split
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.results import BODY, ERROR, FRAME, STATUS, Output, Status
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table, Variable


def _clock(table: Table, x: str | None, y: str | None) -> str | None:
    """The time that x names. A lone point's path has no other axis, so it needs no x."""
    if x or table.dims or not y or len(split(y)) != 2:
        return match(x or "", table.clocks)
    path = match(split(y)[0], table.listed("paths"))
    return table.clocks[-1] if path and path not in table.clocks else None


def _unrolled(table: Table) -> Table:
    """With the frames as the grid's last dimension. A path's status is marked at its end."""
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


def against_time(results: Results, panel: Panel) -> tuple[Results, Panel]:
    """The two as they are, unless the panel asks for a path against time."""
    table = pick_table(results, panel.study)
    clock = _clock(table, panel.x, panel.y) if panel.kind in ("auto", "curves") else None
    if not clock:
        return results, panel
    tables = {study: _unrolled(table) for study, table in results.tables.items()}
    paths = [name for name in table.listed("paths") if BODY in table.describe(name).dims]
    alike = [name for name in paths if name.endswith("_si") == clock.endswith("_si")]
    axes = {"x": clock, "y": panel.y or f"{alike[0]}.0"}
    return replace(results, tables=tables), panel.model_copy(update=axes)
