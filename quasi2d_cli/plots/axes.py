"""An axis's scale, and lines that are smooth on it."""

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
from quasi2d_cli.inputs.units import handy
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.spec.figure import Frame, shown_end
from quasi2d_cli.store.tables import is_text

# From the least value to the greatest: the ratios at which a log axis may suit, and is expected.
_SOME_DECADES, MANY_DECADES = 30, 999
# A log axis within these ends, which spans no more than this ratio, is labelled in plain numbers.
_PLAIN, _FEW_DECADES = (1e-4, 1e5), 100
# Straight pieces from one point of a smooth line to the next.
_PIECES = 12


LIMITS = ("xlim", "ylim")
Ends = list[float | str]


def _warn(text: str) -> None:
    warnings.warn(text, Quasi2dWarning, stacklevel=3)


def allowed_scale(requested: str, values: Array) -> str:
    """A log axis needs something above zero."""
    return "log" if requested == "log" and not is_text(values) and (values > 0).any() else "linear"


def warn_if_log_hides(axes: Axes, axis: str, values: Array) -> None:
    """`axis` is x or y, and has its scale. `values` are those drawn along it."""
    if getattr(axes, f"get_{axis}scale")() == "log" and (hidden := np.count_nonzero(values <= 0)):
        count = plural(int(hidden), "point")
        _warn(f"the log {axis} axis leaves out {count} at or below 0; a linear {axis}scale has all")


def warn_if_infinite(values: Array, about: Output) -> None:
    """`values` are those of a result, which has no place on an axis where it is infinite."""
    if hidden := np.count_nonzero(np.isinf(values)):
        count = plural(int(hidden), "point")
        _warn(f"the picture leaves out {count} where {about.name} is infinite")


def key_scale(requested: str, values: Array, about: Output) -> str:
    """Logarithmic if the values span many decades, or are spread more evenly that way.

    Even steps of a ratio from near 0, such as 0.001 to 4, stand for a linear range from 0.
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
    """A zero beside values that span decades, as the pure 2D fluid is, gets a place of its own."""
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
    """Over few decades, plain numbers between them too: 0.5, 1 and 2, not 2×10⁰."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        label = super().__call__(x, pos)
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        if low < _PLAIN[0] or high > min(_PLAIN[1], _FEW_DECADES * low):
            return label
        is_round = f"{x:.3e}".startswith(("1.000", "2.000", "5.000"))
        return f"{x:g}" if (is_round if high > 10 * low else label) else ""


def label_log_ticks(figure: Figure) -> None:
    """On every panel, inset and colour bar, once they have their scales."""
    for axes in figure.findobj(Axes):
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
                axis.set_major_formatter(_LogTicks())
                axis.set_minor_formatter(_LogTicks(labelOnlyBase=False))


def smooth(line: Line2D) -> None:
    """Join a line's points by monotone cubics, on the scales that its axes have."""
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
    """An option's ends, in place of a panel's. If their unit does not suit it, it keeps its `fallback`.

    Only drawing shows an axis's unit, so `was_applied` and `problem` are known after that.
    """

    ends: Ends
    fallback: Ends | None
    was_applied: bool = False
    problem: str = ""


def check_limit_options(frames: Iterable[Frame]) -> None:
    """Of drawn panels. An option's limit must suit one of those that have such an axis."""
    held = [(key, getattr(frame, key)) for frame in frames for key in LIMITS]
    options = [(key, option) for key, option in held if isinstance(option, LimitOption)]
    taken = {key for key, option in options if option.was_applied}
    for key, option in options:
        if option.problem and key not in taken:
            raise SpecError(f"{key}: {option.problem}")


def _resolve_limits(
    limits: LimitOption | Ends | None, units: str, size: float | None
) -> list[float | None]:
    """Empty if the axis is left as it is. Raises ValueError."""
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
    """`axis` is x or y. `values` are those drawn along it, and `to_axis` finds one on the axis.

    `size` is as `handy` was given it for this axis.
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
        unit = handy(units, size)[0] if is_si(units) else ""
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
    """Each limit may have data within it, and the two together none."""
    to_panel, panel = axes.transScale + axes.transLimits, Bbox.unit().padded(1e-9)
    curves = [line.get_xydata() for line in axes.lines if line.get_transform() is axes.transData]
    paths = [Path(to_panel.transform(points)) for points in curves if np.size(points)]
    vertices = np.ma.masked_invalid(np.vstack([path.vertices for path in paths] or [(np.nan,) * 2]))
    in_either = np.ma.filled((vertices.min(0) <= 1) & (vertices.max(0) >= 0), False).all()
    if in_either and not any(path.intersects_bbox(panel, filled=False) for path in paths):
        _warn("no data is in view, since none is within both xlim and ylim; widen one")
