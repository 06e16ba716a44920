"""The range over which a search varies a key, mapped to the fractions from 0 to 1."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import asinh, cosh, isfinite, log, sinh
from typing import Any, Self

from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.schema.kinds import Kind, Number, Whole
from quasi2d_cli.spec.axes import SCALE
from quasi2d_cli.spec.paths import Path, dotted

# Unless its scale is given, a range is logarithmic if its ends differ by this factor.
_LOG_RATIO = 10
# A linear range gets a knee if it spans this many of the key's usual units, such as 1 mPa s.
_VAST_UNITS = 1e3
# An interval about 0 is not resolved if it is under this fraction of its range.
_UNRESOLVED_SHARE = 0.01


@dataclass(frozen=True)
class Range:
    """The bounds of one varied key, and the map from a fraction in [0, 1] to the key's value.

    `low` and `high` are in SI. A linear range with a `knee` is uniform in asinh(value / knee):
    linear within that distance of 0, and logarithmic beyond. The knee changes where a search looks
    first, and not what it finds.
    """

    path: Path
    kind: Number
    low: float
    high: float
    is_log: bool
    where: str
    knee: float = 0.0

    @classmethod
    def between(
        cls, path: Path, kind: Number, low: float, high: float, is_log: bool, where: str
    ) -> Self:
        """Make a range. A very wide linear one gets a knee, or a search would miss usual values."""
        usual = display_unit(kind.units)[1]
        is_vast = high - low > _VAST_UNITS * usual and not (is_log or isinstance(kind, Whole))
        return cls(path, kind, low, high, is_log, where, usual / 10 if is_vast else 0.0)

    @property
    def name(self) -> str:
        return dotted(self.path)

    def value(self, fraction: float) -> float:
        """Return the key's value at a fraction. At 0 and 1 this is exactly `low` and `high`."""
        low, high, fraction = self.low, self.high, float(fraction)
        if self.is_log:
            value = low * (high / low) ** fraction
        elif self.knee and 0 < fraction < 1:
            value = self.knee * sinh(self._stretched(low) + self._stretched_width * fraction)
        else:
            value = low + (high - low) * fraction
        return high if fraction >= 1 else min(max(value, low), high)

    def fraction(self, value: float) -> float:
        if self.is_log:
            return log(value / self.low) / log(self.high / self.low)
        if self.knee:
            return (self._stretched(value) - self._stretched(self.low)) / self._stretched_width
        return (value - self.low) / (self.high - self.low)

    def slope(self, fraction: float) -> float:
        """Return the derivative of `value` with respect to the fraction."""
        if self.is_log:
            return self.value(fraction) * log(self.high / self.low)
        if self.knee:
            return self.knee * cosh(self._stretched(self.value(fraction))) * self._stretched_width
        return self.high - self.low

    def focused_on(self, first: float, last: float) -> Self:
        """Return a range that resolves the values between two fractions; this one, if it does."""
        size = max(abs(self.value(first)), abs(self.value(last)))
        if self.is_log or not 0 < size < _UNRESOLVED_SHARE * (self.knee or self.high - self.low):
            return self
        return replace(self, knee=size / 10)

    def _stretched(self, value: float) -> float:
        return asinh(value / self.knee)

    @property
    def _stretched_width(self) -> float:
        return self._stretched(self.high) - self._stretched(self.low)

    def plain(self) -> list[Any]:
        """Return the range as it would be written in a spec."""
        ends = [self.kind.plain(end) for end in (self.low, self.high)]
        return [*ends, "log" if self.is_log else "linear"]


def range_parts(raw: Any) -> list[Any]:
    """Return a range's two ends as written, and its scale if it has one. Raises ValueError."""
    if isinstance(raw, Mapping) and set(raw) <= {"from", "to", "scale"}:
        raw = [raw.get("from"), raw.get("to"), *filter(None, [raw.get("scale")])]
    parts = [part.strip() for part in raw.split(":")] if isinstance(raw, str) else raw
    if not isinstance(parts, list | tuple) or len(parts) not in (2, 3) or None in parts:
        form = "LOW:HIGH, or LOW:HIGH:log" if isinstance(raw, str) else "[LOW, HIGH]"
        raise ValueError(f"needs the two ends of its range; write {form}")
    return list(parts)


def read_range(path: Path, kind: Kind, raw: Any, where: str) -> Range:
    """Parse [low, high] or "low:high", with an optional scale as third part. Raises ValueError."""
    *ends, scale = [*range_parts(raw), None][:3]
    kind = kind.swept(ends)
    if not isinstance(kind, Number):
        raise ValueError("is not a number, so it cannot be varied")
    low, high = map(kind.parse, ends)
    if not all(isinstance(end, int | float) and isfinite(end) for end in (low, high)):
        raise ValueError("a range needs finite numbers at its ends")
    if low >= high:
        raise ValueError(f"{quote(ends[0])} is not below {quote(ends[1])}; give the low end first")
    is_log = 0 < _LOG_RATIO * low <= high if scale is None else SCALE.parse(scale) == "log"
    if is_log and low <= 0 <= high:
        raise ValueError("a log range cannot reach 0; start it at a small value")
    return Range.between(path, kind, low, high, is_log, where)
