"""Ranking a sweep's results, so that the most informative lead its table and its plot."""

from collections.abc import Iterable

import numpy as np

from quasi2d_cli.inputs.names import split
from quasi2d_cli.results import ERROR
from quasi2d_cli.store.tables import Table

# A result that is zero by symmetry is computed as under this fraction of its family's largest.
_ROUNDING = 1e-11
_FAMILIES = (
    ("velocity_x", "velocity_y", "angular_velocity"),
    ("force_x", "force_y", "torque"),
    ("path_x", "path_y", "path_angle"),
)
_LOADS = _FAMILIES[1]


def count_varying_axes(table: Table, name: str) -> int:
    """Return the number of axes along which a result changes by more than its error."""
    values = np.ma.masked_invalid(table.grid(name))
    errors = np.nan_to_num(table.grid(ERROR.name)) + 1e-12
    noise = 2 * errors * np.ma.masked_invalid(table.magnitude(name).reshape(table.shape))
    return sum(
        bool(np.ma.filled((values - noise).max(d) > (values + noise).min(d), False).any())
        for d in range(len(table.dims))
    )


def _is_zero(table: Table, name: str) -> bool:
    """Return whether a result is zero at every point, apart from rounding."""
    head, *index = split(name)
    plain = head.removesuffix("_si")
    family = next((family for family in _FAMILIES if plain in family), ())
    if not family:
        return not (np.abs(table.flat(name)) > 0).any()
    floor = _ROUNDING * np.fmax.reduce([table.magnitude(other) for other in family])
    return not (np.abs(table.flat(".".join([plain, *index]))) > floor).any()


def varying_items(table: Table, most_bodies: int) -> list[str]:
    """Return the array items that vary along the sweep; or if none does, the nonzero ones."""
    items = [name for name in table.items(most_bodies) if not _is_zero(table, name)]
    return [name for name in items if count_varying_axes(table, name)] or items


def ranked(table: Table, names: Iterable[str]) -> list[str]:
    """Sort results, with those that vary along the most axes first.

    For a scene, motion comes before forces and torques, and results that are zero come last.
    """
    has_bodies = bool(table.listed("bodies"))

    def rank(name: str) -> tuple[int, ...]:
        varying, is_load = (
            count_varying_axes(table, name),
            split(name)[0].removesuffix("_si") in _LOADS,
        )
        return has_bodies and _is_zero(table, name), not varying, is_load, -varying

    return sorted(names, key=rank)


def with_path_speed(table: Table, names: list[str]) -> list[str]:
    """Add `path_speed` beside `speed` if the path bends, since `speed` alone would mislead."""
    if "path_speed" not in table.variables:
        return names
    straight, along = table.flat("speed"), table.flat("path_speed")
    if not (np.abs(along - straight) > (2 * table.flat(ERROR.name) + 1e-9) * along).any():
        return names
    pairs = ((name, f"path_{name}") if name in ("speed", "speed_si") else (name,) for name in names)
    return list(dict.fromkeys(name for pair in pairs for name in pair))
