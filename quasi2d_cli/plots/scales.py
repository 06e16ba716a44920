"""An axis's scale and limits, and lines that are smooth on it."""

import warnings
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from quasi2d_cli.errors import Quasi2dWarning, SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.spec.figure import Frame, shown_end
from quasi2d_cli.text.names import plural
from quasi2d_cli.text.units import handy

# From the least value to the greatest: the ratios at which a log axis may suit, and is expected.
_SOME_DECADES, MANY_DECADES = 30, 999
# Straight pieces from one point of a smooth line to the next.
_PIECES = 12


def is_text(values: Array) -> bool:
    return values.dtype.kind in "OU"


def allowed_scale(asked: str, values: Array) -> str:
    """A log axis needs something above zero."""
    return "log" if asked == "log" and not is_text(values) and (values > 0).any() else "linear"


def warn_if_log_hides(axes: Axes, axis: str, values: Array) -> None:
    """`axis` is x or y, and has its scale. `values` are those drawn along it."""
    if getattr(axes, f"get_{axis}scale")() == "log" and (hidden := np.count_nonzero(values <= 0)):
        count = plural(int(hidden), "point")
        text = f"the log {axis} axis leaves out {count} at or below 0; a linear {axis}scale has all"
        warnings.warn(text, Quasi2dWarning, stacklevel=2)


def key_scale(asked: str, values: Array, about: Output) -> str:
    """Logarithmic if the values span many decades, or are spread more evenly that way.

    Even steps of a ratio from near 0, such as 0.001 to 4, stand for a linear range from 0.
    """
    if asked != "auto" or is_text(values):
        return allowed_scale(asked, values)
    distinct = np.unique(values[np.isfinite(values)])
    if distinct.size < 2 or distinct[0] <= 0 or distinct[-1] < _SOME_DECADES * distinct[0]:
        return "linear"
    steps = np.diff(distinct)
    is_ramp = steps.size > 1 and np.allclose(steps, steps[0], atol=0) and not is_si(about.units)
    is_wide = distinct[-1] > MANY_DECADES * distinct[0] and not is_ramp
    return "log" if is_wide or np.median(distinct) < 0.2 * distinct[-1] else "linear"


def set_key_scale(axes: Axes, asked: str, values: Array, about: Output) -> None:
    """A zero beside values that span decades, as the pure 2D fluid is, gets a place of its own."""
    axes.set_xscale(key_scale(asked, values, about))
    warn_if_log_hides(axes, "x", values)
    if asked == "auto" and values.dtype.kind == "f" and values.min() == 0:
        rest = values[values > 0]
        if key_scale(asked, rest, about) == "log":
            axes.set_xscale("symlog", linthresh=rest.min(), linscale=0.6)
            axes.set_xlim(left=-0.2 * rest.min())


def set_limits(
    axes: Axes,
    frame: Frame,
    axis: str,
    units: str,
    values: Array,
    place: Callable[[float], float] = float,
    size: float | None = None,
) -> None:
    """`axis` is x or y. `values` are those drawn along it, and `place` finds one on the axis.

    `size` is as `handy` was given it for this axis.
    """
    key = f"{axis}lim"
    if not (limits := getattr(frame, key)):
        return
    try:
        ends = [shown_end(end, units, size) for end in limits]
    except ValueError as error:
        raise SpecError(f"{key}: {error}") from None
    axes.set(**{key: [None if end is None else place(end) for end in ends]})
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
    text = f"no data is in view, since {key} leaves out all of {span}; {remedy}"
    warnings.warn(text, Quasi2dWarning, stacklevel=2)


def warn_if_limits_miss(axes: Axes) -> None:
    """Each limit may have data within it, and the two together none."""
    to_panel, panel = axes.transScale + axes.transLimits, Bbox.unit().padded(1e-9)
    curves = [line.get_xydata() for line in axes.lines if line.get_transform() is axes.transData]
    paths = [Path(to_panel.transform(points)) for points in curves if np.size(points)]
    places = np.ma.masked_invalid(np.vstack([path.vertices for path in paths] or [(np.nan,) * 2]))
    in_either = np.ma.filled((places.min(0) <= 1) & (places.max(0) >= 0), False).all()
    if in_either and not any(path.intersects_bbox(panel, filled=False) for path in paths):
        text = "no data is in view, since none is within both xlim and ylim; widen one"
        warnings.warn(text, Quasi2dWarning, stacklevel=2)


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
