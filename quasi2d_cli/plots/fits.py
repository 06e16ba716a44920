"""Pictures of a fit: the data and the best model, the residuals, and each key's profile of χ²."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from quasi2d_cli.errors import SpecError
from quasi2d_cli.fitting.summary import (
    MEASURED,
    RESIDUAL,
    ROW,
    UNBOUNDED,
    StoredFit,
    error_name,
    is_fit,
    key_unit,
)
from quasi2d_cli.inputs.names import match, match_key, quote, suggest
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.plots.axes import allowed_scale, set_limits, warn_if_log_hides
from quasi2d_cli.plots.picture import Picture
from quasi2d_cli.plots.selection import pick_x
from quasi2d_cli.plots.style import (
    COLOURS,
    axis_label,
    displayed,
    escape,
    result_name,
    value_label,
)
from quasi2d_cli.results import Output
from quasi2d_cli.schema.yaml_reader import read_own_yaml
from quasi2d_cli.spec.figure import Panel
from quasi2d_cli.store.tables import Results, Table, is_text
from quasi2d_cli.wording import command

_GUIDE: dict[str, Any] = {"color": "#666666", "linewidth": 1}
# A profile's panel is this many times as tall as the 95% level. The profile is known to about 1.7.
_PROFILE_HEIGHT = 1.6
_PROFILE_CELLS = 1000


def _open(results: Results) -> StoredFit:
    if not is_fit(results):
        raise SpecError(f"holds no fit; {command('fit', 'SPEC')} makes one")
    return StoredFit(results)


def _choose(name: str | None, options: list[str], default: int, what: str) -> int:
    """Return the index of the option that `name` means. `physical.` and `_si` may be left out."""
    if not name:
        return min(default, len(options) - 1)
    head, dot, index = name.partition(".")
    found = match_key(name, options) or match(f"{head}_si{dot}{index}", options)
    if not found:
        raise SpecError(f"the fit has no {what} {quote(name)}; {suggest(name, options)}")
    return options.index(found)


def _set_scale(axes: Axes, axis: str, requested: str, values: Array) -> None:
    """Set an axis's scale: logarithmic from a decade up, since results go roughly as powers."""
    if is_text(values) or not (values := values[np.isfinite(values)]).size:
        return
    if requested == "auto":
        requested = "log" if 0 < 10 * values.min() < values.max() else "linear"
    if allowed_scale(requested, values) != "log":
        return
    axes.set(**{f"{axis}scale": "log"})
    warn_if_log_hides(axes, axis, values)


def _label_x(axes: Axes, about: Output, unit: str) -> None:
    axes.set_xlabel(axis_label(about).replace(f"({display_unit(about.units)[0]})", f"({unit})"))


def _limit_x(axes: Axes, panel: Panel, units: str, factor: float, x: Array) -> None:
    """Apply xlim to an axis whose unit has the size `factor`. Plain limits keep the usual unit."""
    ratio = display_unit(units)[1] / factor
    set_limits(axes, panel, "x", units, x if is_text(x) else x / ratio, lambda end: end * ratio)


def _set_up_x(axes: Axes, fit: StoredFit, panel: Panel) -> tuple[str, Array]:
    """Label and scale the x axis, and return its key's name and each row's coordinate on it."""
    name = pick_x(fit.table, panel.x) if panel.x else fit.curve_key or ROW
    x, (unit, factor) = fit.table.flat(name), key_unit(fit.table, name)
    x = np.array(list(map(escape, x))) if is_text(x) else x / factor
    _label_x(axes, fit.table.describe(name), unit)
    _set_scale(axes, "x", panel.xscale, x)
    if name == ROW:
        axes.locator_params("x", integer=True, min_n_ticks=1)
    return name, x


def _series(fit: StoredFit) -> list[tuple[Array, str, str]]:
    """Return each curve's mask of rows, its colour, and a label of the keys that set it apart."""
    of_row = fit["curve_of_row"] if fit.curve_key else np.zeros(fit.table.size, int)
    return [
        (
            of_row == curve,
            COLOURS[curve],
            ", ".join(
                value_label(fit.table.describe(name), value)
                for name, value in fit.distinguishing_keys(of_row == curve)
            ),
        )
        for curve in np.unique(of_row)
    ]


def _draw_data(axes: Axes, x: Array, y: Array, errors: Array | None, **style: Any) -> None:
    size = 4.5 if x.size < 100 else 2
    axes.errorbar(x, y, errors, fmt="o", markersize=size, linewidth=1, **style)


def draw_fit(axes: Axes, results: Results, panel: Panel) -> None:
    fit = _open(results)
    number = _choose(panel.y, list(fit["result"]), 0, "measured result")
    table, name, (along, x) = fit.table, fit["result"][number], _set_up_x(axes, fit, panel)
    about, measured = table.describe(name), displayed(table, MEASURED.format(name))
    errors = displayed(table, error_name(MEASURED).format(name)) if fit.has_errors else None
    for curve, (rows, colour, label) in enumerate(series := _series(fit)):
        own = None if errors is None else errors[rows]
        _draw_data(axes, x[rows], measured[rows], own, color=colour, label=label or "measured")
        style: dict[str, Any] = {"color": "black", "label": "best fit"}
        style = {"color": colour} if len(series) > 1 else style
        if along == fit.curve_key:
            across = fit["curve_x"][curve] / key_unit(table, along)[1]
            axes.plot(across, fit["curve_y"][number, curve] / display_unit(about.units)[1], **style)
        else:
            axes.plot(x[rows], displayed(table, name)[rows], "_", markersize=14, **style)
        _draw_unbounded(axes, table, UNBOUNDED.format(name), rows, colour)
    axes.set_ylabel(axis_label(about))
    _set_scale(axes, "y", panel.yscale, measured)
    _limit_x(axes, panel, table.describe(along).units, key_unit(table, along)[1], x)
    set_limits(axes, panel, "y", about.units, measured)


def _draw_unbounded(axes: Axes, table: Table, name: str, rows: Array, colour: str) -> None:
    """Draw the unbounded membrane's value as a level line, if these rows all have the same one."""
    values = displayed(table, name)[rows] if name in table.variables else np.array([])
    if (levels := np.unique(values[np.isfinite(values)])).size == 1:
        axes.axhline(levels[0], color=colour, linestyle="dashed", linewidth=1.2, label="unbounded")


def draw_residuals(axes: Axes, results: Results, panel: Panel) -> None:
    fit = _open(results)
    name = fit["result"][_choose(panel.y, list(fit["result"]), 0, "measured result")]
    along, x = _set_up_x(axes, fit, panel)
    residuals = fit.table.flat(RESIDUAL.format(name)) * (1 if fit.has_errors else 100)
    axes.axhline(0, **_GUIDE)
    for rows, colour, _ in _series(fit):
        errors = np.ones(rows.sum()) if fit.has_errors else None
        _draw_data(axes, x[rows], residuals[rows], errors, color=colour)
    share = "% of fit" if fit.is_weighted_by_model else "% of measured"
    scale = "errors" if fit.has_errors else share
    axes.set_ylabel(f"{escape(result_name(name))}\nmeasured − fit ({scale})")
    _limit_x(axes, panel, fit.table.describe(along).units, key_unit(fit.table, along)[1], x)
    set_limits(axes, panel, "y", "1", residuals)


def _smooth_profile(x: Array, rises: Array, top: float) -> tuple[Array, Array]:
    """Return a smooth curve through a profile, cut off at the height `top`.

    It interpolates the signed square root of the rise in χ², which is nearly a straight line.
    """
    from scipy.interpolate import PchipInterpolator

    is_log = x.min() > 0
    u = np.log(x) if is_log else x
    # At a bound the root is steep, and two values that nearly coincide would spread that slope. So
    # only the lowest value in each narrow cell is kept.
    cells, lowest = np.round(_PROFILE_CELLS * (u - u[0]) / (np.ptp(u) or 1)), rises.argsort()
    first = lowest[np.unique(cells[lowest], return_index=True)[1]]
    u = u[first]
    if u.size < 2:
        return x, rises
    roots = np.sqrt(np.maximum(rises[first], 0)) * np.sign(u - u[rises[first].argmin()])
    fine = np.interp(np.linspace(0, u.size - 1, 30 * u.size), np.arange(u.size), u)
    heights = PchipInterpolator(u, roots)(fine) ** 2
    under = np.flatnonzero(heights <= max(top, heights.min()))
    seen = slice(max(under[0] - 1, 0), under[-1] + 2)
    return (np.exp(fine) if is_log else fine)[seen], heights[seen]


def draw_profile(axes: Axes, results: Results, panel: Panel) -> None:
    fit = _open(results)
    key = _choose(panel.x, list(fit["key"]), panel.point, "varied key")
    about = Output(fit["key"][key], fit["unit"][key], "", fit["symbol"][key])
    unit, factor = display_unit(about.units, abs(fit["value"][key]))
    is_known = np.isfinite(fit["profile_value"][key])
    x = fit["profile_value"][key][is_known] / factor
    rises = (fit["profile_chi_square"][key][is_known] - fit["chi_square"]) / fit["variance"]
    level = fit["profile_rise"] / fit["variance"]
    solved = np.array([x, rises])[:, rises <= _PROFILE_HEIGHT * level]
    x, rises = _smooth_profile(x, rises, _PROFILE_HEIGHT * level)
    axes.plot(x, rises, color=COLOURS[0])
    axes.plot(*solved, ".", color=COLOURS[0])
    is_widened = fit.has("source") and fit.has_intervals
    label = "95% level of the data alone" if is_widened else fit.interval_label
    axes.axhline(level, linestyle="dotted", label=label, **_GUIDE)
    if fit.has_intervals and not fit["is_out_of_reach"]:
        ends = (fit[end][key] / factor for end in ("low", "high"))
        band = "95% interval, with the keys' errors" if is_widened else None
        axes.axvspan(*ends, color=COLOURS[0], alpha=0.1, linewidth=0, label=band)
    axes.plot(fit["value"][key] / factor, 0, "o", color="black", label="best value", clip_on=False)
    axes.locator_params("x", nbins=5)
    axes.set_ylim(0, _PROFILE_HEIGHT * level)
    _set_scale(axes, "x", panel.xscale, x)
    _label_x(axes, about, unit)
    axes.set_ylabel(r"$\chi^2 - \chi^2_\mathrm{best}$")
    _limit_x(axes, panel, about.units, factor, x)
    set_limits(axes, panel, "y", "1", rises)


def default_panels(results: Results) -> list[dict[str, Any]] | None:
    """Return the panels for a fit's file, unless its spec has a figure of its own."""
    if not is_fit(results) or "figure" in read_own_yaml(results.attributes["resolved_spec"]):
        return None
    fit = StoredFit(results)
    # With no degree of freedom, the residuals are 0 or are plain to see in the fit's panel.
    kinds = ("fit", "residuals") if fit["degrees_of_freedom"] else ("fit",)
    panels = [{"kind": kind, "y": name} for name in fit["result"] for kind in kinds]
    span = 2 if len(panels) + len(fit["key"]) == 3 and len(fit["key"]) == 1 else 1
    return panels + [{"kind": "profile", "x": key, "span": span} for key in fit["key"]]


def _has_rows(table: Table) -> bool:
    return table.dims == (ROW,)


PICTURES = (
    Picture("fit", draw_fit, _has_rows),
    Picture("residuals", draw_residuals, _has_rows),
    Picture("profile", draw_profile, _has_rows),
)
