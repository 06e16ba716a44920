"""An instant, refined until it meets a tolerance."""

from collections.abc import Sequence
from functools import cache
from math import e, inf

import numpy as np

from quasi2d_cli.hydro.membranes.kinds import Membrane
from quasi2d_cli.hydro.scenes.forecast import Forecast, forecast_instant, sampled_memory
from quasi2d_cli.hydro.scenes.instant import Instant, solve_instant
from quasi2d_cli.hydro.scenes.layout import Layout
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import error_bound, finer_efolds, first_efolds, refine

#: A kind of result that is smaller than this beside the scene's own scale, as one that is nil by
#: symmetry is, is measured against this share of that scale.
LEAST_SHARE = 1e-3

# A head's junction slows the convergence. So does a tip or corner, if the change is above what the
# coarser solve aimed at. Errors then fall as a power, and what is left is up to this many changes.
_LAGGING = 3

# In a narrow gap, neighbours cancel nearly all of the motion that a body would have alone. This
# share of that is left as rounding: four times what a disk in a tight ring shows.
_CANCELLED = 2e-14

# Refining beyond the first two solves stops where one would take this long, or this many firsts.
_MOST_SECONDS, _MOST_FIRSTS = 10.0, 4


def converge_instant(
    membrane: Membrane,
    placed: Sequence[Placed],
    tolerance: float,
    matrix: bool = False,
    cores: int = 1,
    memory: float = inf,
) -> tuple[Instant, float]:
    """The instant and its relative error, which is above the tolerance if that is out of reach."""
    layout = Layout(placed)
    usual = finer_efolds(_first_efolds(tolerance))
    forecast = cache(lambda efolds: forecast_instant(layout, efolds, matrix))

    def solve(efolds: int, _: list[Instant]) -> Instant:
        return solve_instant(membrane, layout, efolds, matrix, cores)

    def affordable(efolds: int, solved: list[Instant]) -> bool:
        if efolds <= usual:
            return memory == inf or forecast(efolds).memory <= memory
        is_stuck = tolerance < solved[-1].error > solved[-2:][0].error / 2
        seconds = max(_MOST_SECONDS, _MOST_FIRSTS * forecast(usual).seconds)
        return (
            not is_stuck
            and forecast(efolds).seconds <= seconds
            and forecast(efolds).memory <= memory
        )

    refined = refine(solve, tolerance, _change, affordable, _first_efolds(tolerance))
    return refined.value, refined.error


def forecast_convergence(
    placed: Sequence[Placed], tolerance: float, matrix: bool = False
) -> Forecast:
    """For the two solves that usually settle it."""
    fine = forecast_instant(Layout(placed), finer_efolds(_first_efolds(tolerance)), matrix)
    # The coarser one takes about half as long.
    return fine._replace(seconds=1.5 * fine.seconds)


def rough_memory(placed: Sequence[Placed], tolerance: float) -> float:
    """Most of what that forecast finds for a large crowd, in a fraction of a second."""
    return sampled_memory(placed, finer_efolds(_first_efolds(tolerance)))


def _first_efolds(tolerance: float) -> int:
    """One more than for a lone body, since many pairs' errors add up."""
    return first_efolds(tolerance / e)


def _change(old: Instant, new: Instant) -> float:
    """The largest change in any kind of result, over the largest value of that kind."""
    size = new.layout.reach[:, None] ** [0, 0, 1]
    own_speeds = max(np.abs(basis.slip).max() for basis in new.bases)
    speed = max(np.abs(new.origin_velocity * size).max(), LEAST_SHARE * own_speeds)
    force = max(np.abs(new.origin_load / size).max(), speed)
    moved = np.abs(new.velocity - old.velocity) + _CANCELLED * np.abs(new.lone_velocity)
    changes = [
        _by_kind(moved, new.velocity, speed / size.max(axis=0)),
        _by_kind(np.abs(new.load - old.load), new.load, force * size.min(axis=0)),
    ]
    if new.mobility is not None and new.mobility.size:
        # Each entry against its row's and column's own mobilities, which bound it.
        scale = np.sqrt(np.abs(new.mobility.diagonal()))
        moved = np.abs(new.mobility - old.mobility) + _CANCELLED * np.diag(new.lone_mobility)
        changes.append(float((moved / np.outer(scale, scale)).max()))
    change = max(changes)
    lags = change > error_bound(0, old.efolds) or any(one.body.lags for one in new.layout.placed)
    return change * (_LAGGING if lags else 1) + new.error


def _by_kind(changes: Array, new: Array, scales: Array) -> float:
    largest = np.maximum(np.abs(new).max(axis=0), LEAST_SHARE * scales + 1e-300)
    return float((changes.max(axis=0) / largest).max())
