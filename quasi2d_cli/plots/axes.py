"""The scale, ticks and limits of an axis, with warnings when they hide data.

`axis` is always "x" or "y". A `requested` scale is "auto", "linear" or "log".
"""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import LogFormatterSciNotation
from matplotlib.transforms import Bbox

from quasi2d_cli.errors import Quasi2dWarning, SpecError
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.spec.figure import Frame, shown_end
from quasi2d_cli.store.tables import is_text

# The ratios of greatest to least value above which a log axis may suit, and is expected.
_SOME_DECADES, MANY_DECADES = 30, 999
# A log axis is labelled in plain numbers if it lies within these ends and spans at most this ratio.
_PLAIN, _FEW_DECADES = (1e-4, 1e5), 100
# The number of straight pieces between two points of a smoothed line.
_PIECES = 12


LIMITS = ("xlim", "ylim")
Ends = list[float | str]


def _warn(text: str) -> None:
    warnings.warn(text, Quasi2dWarning, stacklevel=3)


def allowed_scale(requested: str, values: Array) -> str:
    """Return "log" if that was requested and some value is above zero, and otherwise "linear"."""
    return "log" if requested == "log" and not is_text(values) and (values > 0).any() else "linear"


def warn_if_log_hides(axes: Axes, axis: str, values: Array) -> None:
    """Warn if the axis is logarithmic and any of the `values` drawn along it is not positive."""
    if getattr(axes, f"get_{axis}scale")() == "log" and (hidden := np.count_nonzero(values <= 0)):
        count = plural(int(hidden), "point")
        _warn(f"the log {axis} axis leaves out {count} at or below 0; a linear {axis}scale has all")


def warn_if_infinite(values: Array, about: Output) -> None:
    """Warn that a result's infinite values are left out, if it has any."""
    if hidden := np.count_nonzero(np.isinf(values)):
        count = plural(int(hidden), "point")
        _warn(f"the picture leaves out {count} where {about.name} is infinite")


def key_scale(requested: str, values: Array, about: Output) -> str:
    """Return the scale for a swept key: "log" if its values span decades or crowd the low end.

    A dimensionless key in even steps from near 0, such as 0.001 to 4, stays linear.
    """
    if requested != "auto" or is_text(values):
        return allowed_scale(requested, values)
    distinct = np.unique(values[np.isfinite(values)])
    if distinct.size < 2 or distinct[0] <= 0 or distinct[-1] < _SOME_DECADES * distinct[0]:
        return "linear"
    steps = np.diff(distinct)
    is_ramp = steps.size > 1 and np.allclose(steps, steps[0], atol=0) and not is_si(about.units)
    is_wide = distinct[-1] > MANY_DECADES * distinct[0] and not is_ramp
    return "log" if is_wide or np.median(distinct) < 0.2 * distinct[-1] else "linear"


def set_key_scale(axes: Axes, requested: str, values: Array, about: Output) -> None:
    """Set the x axis's scale. A 0 (the pure 2D fluid) beside log-spaced values makes it symlog."""
    if is_text(values):
        # Setting any scale would put numbers in place of the names.
        return
    axes.set_xscale(key_scale(requested, values, about))
    warn_if_log_hides(axes, "x", values)
    if requested == "auto" and values.dtype.kind == "f" and values.min() == 0:
        rest = values[values > 0]
        if key_scale(requested, rest, about) == "log":
            axes.set_xscale("symlog", linthresh=rest.min(), linscale=0.6)
            axes.set_xlim(left=-0.2 * rest.min())


class _LogTicks(LogFormatterSciNotation):
    """Labels a log axis of few decades with plain numbers, such as 0.5, 1 and 2, and not 2×10⁰."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = super().__call__(x, pos)
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        if low < _PLAIN[0] or high > min(_PLAIN[1], _FEW_DECADES * low):
            return label
        is_round = f"{x:.3e}".startswith(("1.000", "2.000", "5.000"))
        return f"{x:g}" if (is_round if high > 10 * low else label) else ""


def label_log_ticks(figure: Figure) -> None:
    """Use `_LogTicks` on every panel, inset and colour bar. Call it after setting the scales."""
    for axes in figure.findobj(Axes):
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
                axis.set_major_formatter(_LogTicks())
                axis.set_minor_formatter(_LogTicks(labelOnlyBase=False))


def smooth(line: Line2D) -> None:
    """Join a line's points by monotone cubics, which are smooth on the scales of its axes."""
    from scipy.interpolate import PchipInterpolator

    assert line.axes
    scales = line.axes.transScale
    x, y = scales.transform(line.get_xydata()).T
    if x.size > 2 and np.isfinite([x, y]).all() and (np.diff(x) > 0).all():
        fine = np.interp(np.arange((x.size - 1) * _PIECES + 1) / _PIECES, np.arange(x.size), x)
        line.set_data(*scales.inverted().transform(np.c_[fine, PchipInterpolator(x, y)(fine)]).T)
        line.set_markevery(_PIECES)


@dataclass
class LimitOption:
    """Axis limits from the xlim or ylim option, which apply to each panel whose unit suits them.

    Any other panel uses the `fallback` limits from the spec. An axis's unit is known only when it
    is drawn, so drawing sets `was_applied` and `problem`.
    """

    ends: Ends
    fallback: Ends | None
    was_applied: bool = False
    problem: str = ""


def check_limit_options(frames: Iterable[Frame]) -> None:
    """Raise SpecError if an option's limits suited none of these panels, which have been drawn."""
    held = [(key, getattr(frame, key)) for frame in frames for key in LIMITS]
    limits = [(key, limit) for key, limit in held if isinstance(limit, LimitOption)]
    taken = {key for key, limit in limits if limit.was_applied}
    for key, limit in limits:
        if limit.problem and key not in taken:
            raise SpecError(f"{key}: {limit.problem}")


def _resolve_limits(
    limits: LimitOption | Ends | None, units: str, size: float | None
) -> list[float | None]:
    """Return the ends in the axis's display unit, or [] if none are set. Raises ValueError."""
    if not isinstance(limits, LimitOption):
        return [shown_end(end, units, size) for end in limits or ()]
    try:
        ends, limits.was_applied = _resolve_limits(limits.ends, units, size), True
    except ValueError as error:
        ends, limits.problem = _resolve_limits(limits.fallback, units, size), str(error)
    return ends


def set_limits(
    axes: Axes,
    frame: Frame,
    axis: str,
    units: str,
    values: Array,
    to_axis: Callable[[float], float] = float,
    size: float | None = None,
) -> None:
    """Apply the frame's limits to one axis, and warn if they leave no data in view.

    Args:
        axes: The panel.
        frame: Holds the limits, as `xlim` and `ylim`.
        axis: "x" or "y".
        units: The stored unit of the quantity on this axis.
        values: The data along this axis, in its display unit.
        to_axis: Converts a value in the display unit to the axis's coordinate.
        size: The typical value that `display_unit` was given to choose the display unit, if any.
    """
    key = f"{axis}lim"
    try:
        ends = _resolve_limits(getattr(frame, key), units, size)
    except ValueError as error:
        raise SpecError(f"{key}: {error}") from None
    if not ends:
        return
    axes.set(**{key: [None if end is None else to_axis(end) for end in ends]})
    if not is_text(values):
        unit = display_unit(units, size)[0] if is_si(units) else ""
        _warn_if_empty(key, ends, unit, values[np.isfinite(values)])


def _warn_if_empty(key: str, ends: list[float | None], unit: str, values: Array) -> None:
    low, high = sorted(
        [-np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]]
    )
    if not values.size or (values.min() <= high and values.max() >= low):
        return
    span = f"{values.min():.3g} to {values.max():.3g} {unit}".rstrip()
    remedy = f"plain limits are in {unit}, or give each a unit" if unit else "change it"
    _warn(f"no data is in view, since {key} leaves out all of {span}; {remedy}")


def warn_if_limits_miss(axes: Axes) -> None:
    """Warn if there is data within xlim and within ylim, but none within both."""
    to_panel, panel = axes.transScale + axes.transLimits, Bbox.unit().padded(1e-9)
    curves = [line.get_xydata() for line in axes.lines if line.get_transform() is axes.transData]
    paths = [Path(to_panel.transform(points)) for points in curves if np.size(points)]
    vertices = np.ma.masked_invalid(np.vstack([path.vertices for path in paths] or [(np.nan,) * 2]))
    in_either = np.ma.filled((vertices.min(0) <= 1) & (vertices.max(0) >= 0), False).all()
    if in_either and not any(path.intersects_bbox(panel, filled=False) for path in paths):
        _warn("no data is in view, since none is within both xlim and ylim; widen one")
