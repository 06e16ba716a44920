"""An axis's limits: a panel's own or an option's, and whether they leave anything in view."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from quasi2d_cli.errors import Quasi2dWarning, SpecError
from quasi2d_cli.inputs.units import handy
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import is_si
from quasi2d_cli.spec.figure import Frame, shown_end
from quasi2d_cli.store.tables import is_text

LIMITS = ("xlim", "ylim")
Ends = list[float | str]


@dataclass
class Offer:
    """An option's ends, in place of a panel's. If their unit does not suit it, it keeps its `own`.

    Only drawing shows an axis's unit, so `is_taken` and `complaint` are known after that.
    """

    ends: Ends
    own: Ends | None
    is_taken: bool = False
    complaint: str = ""


def require_offers_taken(frames: Iterable[Frame]) -> None:
    """Of drawn panels. An option's limit must suit one of those that have such an axis."""
    held = [(key, getattr(frame, key)) for frame in frames for key in LIMITS]
    offers = [(key, offer) for key, offer in held if isinstance(offer, Offer)]
    taken = {key for key, offer in offers if offer.is_taken}
    for key, offer in offers:
        if offer.complaint and key not in taken:
            raise SpecError(f"{key}: {offer.complaint}")


def _shown(limits: Offer | Ends | None, units: str, size: float | None) -> list[float | None]:
    """Empty if the axis is left as it is. Raises ValueError."""
    if not isinstance(limits, Offer):
        return [shown_end(end, units, size) for end in limits or ()]
    try:
        ends, limits.is_taken = _shown(limits.ends, units, size), True
    except ValueError as error:
        ends, limits.complaint = _shown(limits.own, units, size), str(error)
    return ends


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
    try:
        ends = _shown(getattr(frame, key), units, size)
    except ValueError as error:
        raise SpecError(f"{key}: {error}") from None
    if not ends:
        return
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
