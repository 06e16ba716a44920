"""The keys of a head: a rigid ellipse at the front of a filament."""

from typing import Annotated

from quasi2d_cli.text.keys import Conflict, Keys
from quasi2d_cli.text.kinds import InSI, Measure, Several

# Over the swimmer's unit of length. A smaller head is lost in the filament's own tip.
_LEAST, _MOST = 1e-6, 100
#: That of `rigid_body`, whose ellipse a head is.
MOST_ASPECT = 20

_SIZE = Measure(1e-12, 1e3, units="m")


class HeadKeys(Keys):
    radius: Annotated[
        float | None, Measure(1e-12, 1e3, units="m", about="of a round head", symbol="head radius")
    ] = None
    semi_axes: Annotated[
        list[float] | None,
        Several(_SIZE, 2, 2, about="of an elliptical head: along the filament, and across it"),
    ] = None

    def axes(self, unit_in_metres: float | None = None, key: str = "head") -> tuple[float, float]:
        """The semi-axes in the swimmer's unit of length, which `physical:` may give in metres."""
        if (self.radius is None) == (self.semi_axes is None):
            raise Conflict(key, "give either radius: or semi_axes: [along, across]")
        key += ".semi_axes" if self.semi_axes else ".radius"
        a, b = (_ratio(size, unit_in_metres, key) for size in self.semi_axes or [self.radius] * 2)
        if max(a / b, b / a) > MOST_ASPECT * (1 + 1e-12):
            raise Conflict(key, f"the limit is an ellipse of {MOST_ASPECT}:1")
        return a, b


def _ratio(size: float | None, unit_in_metres: float | None, key: str) -> float:
    assert size is not None
    if isinstance(size, InSI):
        if unit_in_metres is None:
            raise Conflict(key, "has a unit, which needs a physical: block; or give a plain ratio")
        size = size / unit_in_metres
    elif key.startswith("physical."):
        raise Conflict(key, "needs a number and a unit, as in '2 µm'")
    if not _LEAST <= size <= _MOST:
        raise Conflict(key, f"is {size:.3g} lengths; the limits are {_LEAST:g} to {_MOST:g}")
    return float(size)
