"""An axis's scale, and lines that are smooth on it."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatterSciNotation

from quasi2d_cli.errors import Quasi2dWarning
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import Output, is_si
from quasi2d_cli.store.tables import is_text

# From the least value to the greatest: the ratios at which a log axis may suit, and is expected.
_SOME_DECADES, MANY_DECADES = 30, 999
# A log axis within these ends, which spans no more than this ratio, is labelled in plain numbers.
_PLAIN, _FEW_DECADES = (1e-4, 1e5), 100
# Straight pieces from one point of a smooth line to the next.
_PIECES = 12


def allowed_scale(asked: str, values: Array) -> str:
    """A log axis needs something above zero."""
    return "log" if asked == "log" and not is_text(values) and (values > 0).any() else "linear"


def warn_if_log_hides(axes: Axes, axis: str, values: Array) -> None:
    """`axis` is x or y, and has its scale. `values` are those drawn along it."""
    if getattr(axes, f"get_{axis}scale")() == "log" and (hidden := np.count_nonzero(values <= 0)):
        count = plural(int(hidden), "point")
        text = f"the log {axis} axis leaves out {count} at or below 0; a linear {axis}scale has all"
        warnings.warn(text, Quasi2dWarning, stacklevel=2)


def warn_if_infinite(values: Array, about: Output) -> None:
    """`values` are those of a result, which has no place on an axis where it is infinite."""
    if hidden := np.count_nonzero(np.isinf(values)):
        count = plural(int(hidden), "point")
        text = f"the picture leaves out {count} where {about.name} is infinite"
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
    if is_text(values):
        # Setting any scale would put numbers in place of the names.
        return
    axes.set_xscale(key_scale(asked, values, about))
    warn_if_log_hides(axes, "x", values)
    if asked == "auto" and values.dtype.kind == "f" and values.min() == 0:
        rest = values[values > 0]
        if key_scale(asked, rest, about) == "log":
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
