"""A scene's numbers, plain or with units, and their conversion to multiples of L, T and η_m."""

from math import nan, prod
from typing import Any

from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.schema.keys import Conflict, Keys, keys_of
from quasi2d_cli.schema.kinds import InSI, Measure, Several
from quasi2d_cli.swimmers.common.physical import LENGTH, SPEED, Dimension
from quasi2d_cli.swimmers.common.shape_keys import LengthUnit

TIME = Dimension(0, 1, -1, "s")
FORCE = Dimension(1, 0, 1, "N")
TORQUE = Dimension(1, 1, 1, "N m")
_BY_UNIT = {dimension.units: dimension for dimension in (LENGTH, SPEED, TIME, FORCE, TORQUE)}

_LARGEST = 1e12


def positive(dimension: Dimension, about: str = "", symbol: str = "") -> Measure:
    """Return the kind of a key that holds a positive quantity, with or without a unit."""
    return Measure(1 / _LARGEST, _LARGEST, units=dimension.units, about=about, symbol=symbol)


def signed(dimension: Dimension, about: str = "", symbol: str = "") -> Measure:
    """Return the kind of a key that holds a quantity of either sign, with or without a unit."""
    return Measure(-_LARGEST, _LARGEST, units=dimension.units, about=about, symbol=symbol)


class Scales:
    """Converts the numbers of a scene's keys to multiples of L, T and η_m.

    Under `physical:`, a number without a unit is allowed only if the unit that it is a multiple of
    was given. Without a frequency, T is 1 s if the times, speeds and loads have units, and T is
    unknown if none of them has.

    Args:
        unit: The unit of length L.
        viscosity: The membrane's viscosity η_m, in Pa s m.
        frequency: 1/T in Hz, if it was given.
    """

    def __init__(
        self, unit: LengthUnit, viscosity: float = 1.0, frequency: float | None = None
    ) -> None:
        self.unit, self._frequency, length = unit, frequency, unit.metres or 1.0
        self._sizes = (viscosity, length, length * (frequency or 1))
        # The first key that involves time and has a unit (True), and the first with none (False).
        self._timed: dict[bool, str] = {}

    @property
    def speed(self) -> float:
        """L/T in m/s, once every key has been read."""
        return nan if False in self._timed else self._sizes[2]

    def plain(self, keys: Keys, key: str) -> Any:
        """Return the number, or list of numbers, of `keys.<key>` in multiples of L, T and η_m.

        Raises:
            Conflict: If numbers with and without units are mixed, and L or T is not known.
        """
        kind, value = keys_of(type(keys))[key], getattr(keys, key)
        if not value:
            return value
        if isinstance(kind, Several):
            self._require_unit(keys, key, kind.item.units)
            return [self._number(item, kind.item.units, key) if item else 0.0 for item in value]
        assert isinstance(kind, Measure)
        self._require_unit(keys, key, kind.units)
        return self._number(value, kind.units, key)

    def in_words(self, value: float, dimension: Dimension, digits: int = 3) -> str:
        """Return a length or a time as text for a message, in the units that the spec uses."""
        if not self.unit.metres or (dimension.speed and False in self._timed):
            return f"{value:.{digits}g} {'T' if dimension == TIME else 'L'}"
        unit, size = display_unit(dimension.units)
        return f"{value * self._size(dimension) / size:.{digits}g} {unit}"

    spoken = in_words  # its name in earlier releases

    def note_time(self, key: str, has_unit: bool) -> None:
        """Record a key that involves time. Raise Conflict if T is needed and is not known."""
        if self._frequency is None:
            self._timed.setdefault(has_unit, key)
        if len(self._timed) > 1:
            raise Conflict(
                key,
                f"{self._timed[True]} has a unit, but {self._timed[False]} is counted in the time "
                "T; give physical.frequency, 1/T, or a unit to every time, speed and load",
            )

    def _require_unit(self, keys: Keys, key: str, units: str) -> None:
        """Refuse a speed or load without a unit if L is unknown. Its remedy needs both L and T."""
        value = getattr(keys, key)
        items = value if isinstance(value, list) else [value]
        is_plain = any(item and not isinstance(item, InSI) for item in items)
        if self.unit.is_given or not is_plain or _BY_UNIT[units] in (LENGTH, TIME):
            return
        shown, size = display_unit(units)
        example = ", ".join(
            f"{item / size if isinstance(item, InSI) else item:g} {shown}" if item else "0"
            for item in items
        )
        example = f"{key}: [{example}]" if items is value else f"{key}: {example}"
        if key not in keys.model_fields_set:
            raise Conflict(key, f"is missing, and its default has no unit; add it, as in {example}")
        needed = "physical.length" + " and physical.frequency" * (self._frequency is None)
        raise Conflict(
            key, f"has no unit; write it as in {example}, or give {needed} for plain numbers"
        )

    def _number(self, value: float, units: str, key: str) -> float:
        dimension, has_unit = _BY_UNIT[units], isinstance(value, InSI)
        if has_unit or dimension != TIME:
            self.unit.scale(has_unit, key)
        if dimension.speed:
            self.note_time(key, has_unit)
        if not has_unit:
            return value
        # 3 µm is exactly 3 L when L is 1 µm. A ratio that is not round keeps all its digits.
        ratio = value / self._size(dimension)
        rounded = float(f"{ratio:.15g}")
        return rounded if rounded == float(f"{ratio:.12g}") else ratio

    def _size(self, dimension: Dimension) -> float:
        return prod(size**power for size, power in zip(self._sizes, dimension[:3], strict=True))
