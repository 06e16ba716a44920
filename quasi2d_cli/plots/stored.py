"""One point's stored arrays."""

import numpy as np

from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.plots.style import literal
from quasi2d_cli.results import MESSAGE
from quasi2d_cli.store.tables import Table


class Stored:
    """`key` is the spec key that stores the array `needed`."""

    def __init__(self, table: Table, point: int, needed: str, key: str) -> None:
        self.table, self.point = table, point
        if point >= table.size:
            raise SpecError(
                f"there is no point {point}; this study's are numbered 0 to {table.size - 1}"
            )
        if needed not in table.variables or np.isnan(table.flat(needed)[point]).all():
            if np.isnan(table.flat(table.columns[0])[point]):
                reason = table.flat(MESSAGE.name)[point] or "it is not solved yet"
                raise SpecError(f"point {point} has no {key} to draw: {reason}")
            if "drag_parallel" in table.variables:
                raise SpecError(f"a rod stores no {key}; draw its drag with --kind curves")
            raise SpecError(
                f"the file holds no {key}; set `{key}: true` in the spec and run it again"
            )
        self.length_unit = table.describe(needed).units

    def has(self, name: str) -> bool:
        return (
            name in self.table.variables and not np.isnan(self.table.flat(name)[self.point]).all()
        )

    def scalar(self, name: str) -> Array:
        """Without the padding that longer points' arrays have given it."""
        values = self.table.flat(name)[self.point]
        filled = np.nonzero(~np.isnan(values))
        return values[tuple(slice(index.max() + 1) for index in filled)]

    def vector(self, name: str) -> Array:
        return self.scalar(f"{name}_x") + 1j * self.scalar(f"{name}_y")

    def labels(self) -> dict[str, str]:
        unit = literal(self.length_unit)
        return {"xlabel": f"$x$ / {unit}", "ylabel": f"$y$ / {unit}"}

    def frames(self, periods: int) -> tuple[Array, Array]:
        """Times and shapes. One period that ends as it began is carried on for this many."""
        times, shapes = self.scalar("time"), self.vector("shape")
        first, last = (shape - shape.mean() for shape in shapes[[0, -1]])
        turn = np.exp(1j * np.angle(np.vdot(first, last)))
        if times[-1] != 1 or np.abs(last - turn * first).max() > 1e-6 * np.abs(first).max():
            return times, shapes
        shift, pieces = shapes[-1].mean() - turn * shapes[0].mean(), [shapes]
        for _ in range(periods - 1):
            pieces.append(turn * pieces[-1][1 - len(shapes) :] + shift)
        shapes = np.concatenate(pieces)
        return np.linspace(0, periods * times[-1], len(shapes)), shapes
