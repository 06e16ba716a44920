"""A scene's bodies, listed or from a table, checked one by one and against each other."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.neighbours import closest_pair
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.instant import UnresolvedGap
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.swimmers.common.base import Part
from quasi2d_cli.swimmers.common.physical import LENGTH
from quasi2d_cli.swimmers.common.shape_keys import check_size
from quasi2d_cli.swimmers.scene.measures import TIME, Scales
from quasi2d_cli.swimmers.scene.shape import Shape
from quasi2d_cli.swimmers.scene.shapes import MOST_SIZES_AWAY, own_shape
from quasi2d_cli.swimmers.scene.table import read_bodies

# Forces that were written to cancel sum to at most this fraction of their magnitudes.
_ROUNDING = 1e-12
# A gap under this fraction of the larger body's size takes far more modes than that body alone.
_NARROW = 0.1
_MOST_NOTES = 5


class SceneBodies(Part):
    """A scene's bodies, as `shapes` with their keys and as `members` for the engine.

    Args:
        key: The dotted key at which the bodies were given.
        bodies: The keys of each body, or the name of a table file.
        scales: Converts the keys' numbers.
        files: The text of each input file.

    Raises:
        Conflict: For a mistake in a body's keys.
        SpecError: For a mistake in a table.
    """

    def __init__(
        self, key: str, bodies: list[Shape] | str, scales: Scales, files: Mapping[str, str]
    ) -> None:
        self.key, self.scales, self._files = key, scales, files
        self._rows = read_bodies(files[bodies], bodies) if isinstance(bodies, str) else None
        self.shapes = self._rows.shapes if self._rows else []
        for index, keys in enumerate([] if isinstance(bodies, str) else bodies):
            with self._naming_body(index):
                self.shapes.append(own_shape(keys))
        if not self.shapes:
            raise Conflict(key, "has no bodies; give at least one, as in {shape: disk, radius: 1}")
        self.members = []
        for index, shape in enumerate(self.shapes):
            with self._naming_body(index):
                self.members.append(shape.member(scales, files))

    def __len__(self) -> int:
        return len(self.shapes)

    @cached_property
    def placed(self) -> list[Placed]:
        return [member.placed for member in self.members]

    @cached_property
    def free_count(self) -> int:
        return sum(not one.fixed for one in self.placed)

    @cached_property
    def beating_count(self) -> int:
        return sum(member.stroke_speed > 0 for member in self.members)

    def name(self, index: int) -> str:
        """Return a body's name for a message."""
        row = f", {self._rows.table.where(index)}" if self._rows else ""
        return f"body {index} ({self.shapes[index].name}{row})"

    def pair(self, first: int, second: int) -> str:
        shapes = f"{self.shapes[first].name} and {self.shapes[second].name}"
        if self._rows:
            table = self._rows.table
            shapes += f"; {table.name}, lines {table.lines[first]} and {table.lines[second]}"
        return f"bodies {first} and {second} ({shapes})"

    def is_narrow(self, unresolved: UnresolvedGap) -> bool:
        """Return whether this gap, and not a body's own shape, may be what limits the accuracy."""
        return unresolved.gap < _NARROW * max(self.members[body].size for body in unresolved.pair)

    def too_narrow(self, unresolved: UnresolvedGap) -> str:
        in_words = self.scales.in_words
        when = f" at t = {in_words(unresolved.time, TIME)}" if unresolved.time else ""
        are_rods = all(self.shapes[body].name == "rod" for body in unresolved.pair)
        return (
            f"missed its tolerance: the gap of {in_words(unresolved.gap, LENGTH)} between "
            f"{self.pair(*unresolved.pair)}{when} is too narrow for it; see its error, and widen "
            f"the gap{', shorten the rods,' * are_rods} or raise the tolerance"
        )

    def idle_keys(self) -> tuple[str, ...]:
        each = enumerate([] if self._rows else self.shapes)
        return tuple(f"{self.key}.{i}.{key}" for i, shape in each for key in shape.idle_keys())

    def notes(self) -> list[str]:
        each = enumerate(self.shapes)
        own = [f"{self.name(i)}: {note}" for i, shape in each for note in shape.notes(self._files)]
        more = [f"and {len(own) - _MOST_NOTES:,} more such notes"] if len(own) > _MOST_NOTES else []
        return (self._rows.notes if self._rows else []) + own[:_MOST_NOTES] + more

    def findings(self) -> list[str]:
        if not self._rows:
            each = enumerate(self.shapes)
            found = ((i, shape.findings(self.scales, self._files)) for i, shape in each)
            return [f"{self.name(i)}: {line}" for i, lines in found for line in lines]
        names = [shape.name for shape in self.shapes]
        counts = ", ".join(plural(names.count(name), name) for name in dict.fromkeys(names))
        loaded = sum(bool(one.force or one.torque) for one in self.placed)
        summary = f"{counts}; {len(self) - self.free_count:,} fixed and {loaded:,} loaded"
        table, in_words = self._rows.table, self.scales.unit.in_words
        sizes = dict.fromkeys(in_words(2 * f(one.size for one in self.members)) for f in (min, max))
        places = np.array([one.position for one in self.placed])
        extent = f"{in_words(np.ptp(places.real))} by {in_words(np.ptp(places.imag))}"
        return [
            table.description,
            f"{table.name}: {summary}; {' to '.join(sizes)} across, with centres over {extent}",
            *self._rows.notes,
        ]

    def check_sizes(self, length_over_ls: float) -> None:
        for index, member in enumerate(self.members):
            size, away = member.size * length_over_ls, abs(member.placed.position) / member.size
            with self._naming_body(index):
                if size:
                    check_size("", size)
                if away > MOST_SIZES_AWAY:
                    raise Conflict(
                        "position",
                        f"is over the limit of {MOST_SIZES_AWAY:g} times the body's size from the "
                        "origin; check the units of both",
                    )

    def check_apart(self) -> None:
        gap, pair = closest_pair(Configuration.of(self.placed))
        if gap > 0:
            return
        fault = f"{self.pair(*pair)} overlap or touch"
        for inner, outer in (pair, pair[::-1]):
            edge = self.placed[inner].edge(np.linspace(0, 1, 65))
            if self.placed[outer].distance(edge).max() < 0:
                fault = f"{self.name(inner)} lies inside {self.name(outer)}, which is solid"
        key = self.key if self._rows else f"{self.key}.{pair[1]}.position"
        are_walls = all(self.placed[body].fixed for body in pair)
        slit = "; for a corner or a box, shorten each wall by 1%: the slits let little through"
        raise Conflict(key, f"{fault}; move them apart{slit * are_walls}")

    def stokes_paradox(self, matrix: bool) -> str:
        """Return why the pure 2D fluid has no solution for these bodies, or "" if it has one."""
        forces = [one.force for one in self.placed]
        if self.free_count < len(self):
            return ""
        if abs(sum(forces)) > _ROUNDING * sum(map(abs, forces)):
            return "forces that do not sum to zero move everything without bound"
        return "the mobility matrix is infinite" if matrix else ""

    @contextmanager
    def _naming_body(self, index: int) -> Iterator[None]:
        """Add this body's key, or its line of the table, to any Conflict."""
        try:
            yield
        except Conflict as conflict:
            if self._rows:
                parts = (self._rows.table.where(index), conflict.key, conflict.message)
                raise Conflict(self.key, ": ".join(filter(None, parts))) from None
            key = f"{self.key}.{index}.{conflict.key}".rstrip(".")
            raise Conflict(key, conflict.message) from None
