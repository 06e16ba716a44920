"""One point's stored arrays, converted to laboratory units if its spec has them."""

from dataclasses import replace
from math import isfinite, nan
from typing import Any

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.units import display_unit
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.overview import best_keys
from quasi2d_cli.plots.selection import check_point
from quasi2d_cli.plots.style import escape
from quasi2d_cli.results import MESSAGE
from quasi2d_cli.schema.picks import unpadded
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.wording import option

_PHYSICAL = "physical."
_LENGTH_KEYS = ("wavelength", "length", "radius")
_POSITIONS = ("shape_x", "shape_y", "flow_x")
# The stored units that stand for a swimmer's own speed. A towed body's flow scales with any speed.
_SPEED_UNITS = ("c", "L/T", "units of B1")


def with_quantities(results: Results, spec: dict[str, Any]) -> Results:
    """Return the results with each table's `quantities` set to its keys under `physical:`.

    The best values from a fit or an optimisation replace the spec's.
    """
    studies, found = spec.get("studies", {}), best_keys(results).items()
    fitted = {k.removeprefix(_PHYSICAL): str(v) for k, v in found if k.startswith(_PHYSICAL)}
    tables = {
        name: replace(table, quantities=studies.get(name, spec).get("physical", {}) | fitted)
        for name, table in results.tables.items()
    }
    return replace(results, tables=tables)


class PointUnits:
    """A point's units of length, time and speed, in SI. Each is NaN if the spec does not set it."""

    def __init__(self, table: Table, point: int) -> None:
        check_point(table, point)
        self._table, self._point = table, point
        lengths = self._result("length_unit_si"), *map(self._quantity, _LENGTH_KEYS)
        self.length = _first_finite(*lengths)
        self.time = _first_finite(1 / self._quantity("frequency"), self._result("time_unit_si"))
        self.speed = _first_finite(self._quantity("B1"), self.length / self.time)

    @property
    def extent(self) -> float:
        """The largest coordinate in the point's pictures, in metres. It sets their display unit."""
        drawn = [self._table.flat(n)[self._point] for n in _POSITIONS if n in self._table.variables]
        largest = (np.fmax.reduce(abs(x), None, initial=0) for x in drawn)
        return self.length * max(largest, default=1)

    @property
    def time_unit(self) -> str:
        return "s" if isfinite(self.time) else "T"

    def _result(self, name: str) -> float:
        is_there = name in self._table.variables or name in self._table.coordinates
        return float(self._table.flat(name)[self._point]) if is_there else nan

    def _quantity(self, key: str) -> float:
        """Return a key under `physical:`, whether swept or fixed, or NaN if there is none."""
        fixed = float(self._table.quantities.get(key, "nan").split()[0])
        return _first_finite(self._result(_PHYSICAL + key), fixed)


def _first_finite(*values: float) -> float:
    return next(filter(isfinite, values), nan)


class PointData:
    """Reads one point's arrays in display units.

    Args:
        table: The study.
        point: The point's flat index in the study.
        needed: An array of lengths that the picture cannot do without.
        key: The spec key that stores `needed`, for the SpecError that is raised if it is missing.
    """

    def __init__(self, table: Table, point: int, needed: str, key: str) -> None:
        self.table, self.point, self.units = table, point, PointUnits(table, point)
        if not self.has(needed):
            if np.isnan(table.flat(table.columns[0])[point]):
                reason = table.flat(MESSAGE.name)[point] or "it is not solved yet"
                raise SpecError(f"point {point} has no {key} to draw: {reason}")
            if "drag_parallel" in table.variables and "centre_x" not in table.variables:
                curves = option("kind", "curves")
                raise SpecError(f"a rod stores no {key}; draw its drag with {curves}")
            raise SpecError(
                f"the file holds no {key}; set `{key}: true` in the spec and run it again"
            )
        self._needed, self._extent = needed, self.units.extent
        self._in_si = {
            table.describe(needed).units: (self.units.length, "m"),
            "T": (self.units.time, "s"),
            **dict.fromkeys(_SPEED_UNITS, (self.units.speed, "m/s")),
        }

    def has(self, name: str) -> bool:
        table = self.table
        return name in table.variables and not np.isnan(table.flat(name)[self.point]).all()

    def unit(self, name: str) -> tuple[str, float]:
        """Return an array's display unit, and the factor from its stored values to that unit."""
        own = self.table.describe(name).units
        size, in_si = self._in_si.get(own, (nan, ""))
        label, factor = display_unit(in_si, self._extent)
        return (label, size / factor) if isfinite(size) else (own, 1.0)

    def scalar(self, name: str) -> Array:
        """Return a real array in its display unit, without its padding."""
        values = self.table.flat(name)[self.point]
        return (unpadded(values) if values.ndim else values) * self.unit(name)[1]

    def vector(self, name: str) -> Array:
        """Return the arrays `name`_x and `name`_y as x + iy."""
        return self.scalar(f"{name}_x") + 1j * self.scalar(f"{name}_y")

    def labels(self) -> dict[str, str]:
        unit, is_physical = escape(self.unit(self._needed)[0]), isfinite(self.units.length)
        return {f"{a}label": f"${a}$ ({unit})" if is_physical else f"${a}$ / {unit}" for a in "xy"}

    def time_label(self) -> str:
        return "$t$ (s)" if isfinite(self.units.time) else "$t/T$"

    def frames(self, periods: int, name: str = "shape") -> tuple[Array, Array]:
        """Return the times (frames), and the complex array `name` (frames, ...) at those times.

        If the file holds one period, and the shape ends as it began but for a rigid motion, that
        motion is repeated to give this many `periods`.
        """
        times, shapes, pieces = self.scalar("time"), self.vector("shape"), [self.vector(name)]
        if times[-1] != self.unit("time")[1]:
            return times, pieces[0]
        first, last = (shape - shape.mean() for shape in shapes[[0, -1]])
        turn = np.exp(1j * np.angle(np.vdot(first, last)))
        if not np.abs(last - turn * first).max() <= 1e-6 * np.abs(first).max():
            return times, pieces[0]
        shift = shapes[-1].mean() - turn * shapes[0].mean()
        for _ in range(periods - 1):
            pieces.append(turn * pieces[-1][1 - len(shapes) :] + shift)
        whole = np.concatenate(pieces)
        return np.linspace(0, periods * times[-1], len(whole)), whole


def xy(points: Array) -> tuple[Array, Array]:
    """Return the x and the y of complex points."""
    return points.real, points.imag
