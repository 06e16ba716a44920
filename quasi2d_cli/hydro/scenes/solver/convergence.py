"""Refining an instant until it meets a tolerance."""

from collections.abc import Sequence
from functools import cache
from math import inf

import numpy as np

from quasi2d_cli.hydro.membranes.membrane import Membrane
from quasi2d_cli.hydro.scenes.geometry.configuration import Configuration
from quasi2d_cli.hydro.scenes.geometry.layout import Layout
from quasi2d_cli.hydro.scenes.operator.all_pairs import AllPairs
from quasi2d_cli.hydro.scenes.operator.interface import OperatorFactory
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.forecast import forecast_instant
from quasi2d_cli.hydro.scenes.solver.instant import Instant, first_scene_efolds, solve_instant
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.refinement import error_bound, finer_efolds, refine

#: The error in a kind of result is measured against at least this fraction of the scene's own
#: scale. Otherwise a result that is zero by symmetry would have an infinite relative error.
LEAST_SHARE = 1e-3

# The junction of a head slows the convergence. So does a tip or a corner, which shows as a change
# above the coarser solve's aim. Errors then fall as a power, and up to this many changes remain.
_SLOW_CONVERGENCE = 3

# In a narrow gap, neighbours cancel nearly all of the motion that a body would have alone. This
# fraction of that motion remains as rounding. It is four times what a disk in a tight ring shows.
_CANCELLATION = 2e-14

# Refinement stops at a solve that would take over this many seconds, and over this many times as
# long as the second solve.
_MOST_SECONDS, _MOST_TIMES_LONGER = 10.0, 4


def converge_instant(
    membrane: Membrane,
    placed: Sequence[Placed] | Configuration,
    tolerance: float,
    matrix: bool = False,
    cores: int = 1,
    memory: float = inf,
    operator: OperatorFactory = AllPairs,
) -> tuple[Instant, float]:
    """Solve a scene at rising resolutions until two solutions agree to the relative `tolerance`.

    `memory` is the most bytes to use. The other arguments are those of `solve_instant`.

    Returns:
        The finest instant and its relative error, which exceeds a tolerance that is out of reach.
    """
    layout = Layout(placed)
    usual = finer_efolds(first_scene_efolds(tolerance))
    forecast = cache(lambda efolds: forecast_instant(layout, efolds, matrix))

    def solve(efolds: int, _: list[Instant]) -> Instant:
        return solve_instant(membrane, layout, efolds, matrix, cores, operator=operator)

    def affordable(efolds: int, solved: list[Instant]) -> bool:
        if efolds <= usual:
            return memory == inf or forecast(efolds).memory <= memory
        is_stuck = tolerance < solved[-1].error > solved[-2:][0].error / 2
        seconds = max(_MOST_SECONDS, _MOST_TIMES_LONGER * forecast(usual).seconds)
        return (
            not is_stuck
            and forecast(efolds).seconds <= seconds
            and forecast(efolds).memory <= memory
        )

    refined = refine(solve, tolerance, _change, affordable, first_scene_efolds(tolerance))
    return refined.value, refined.error


def _change(old: Instant, new: Instant) -> float:
    """Return the largest change in any kind of result, over the largest value of that kind."""
    size = new.layout.bodies.reach[:, None] ** [0, 0, 1]
    own_speeds = max(np.abs(basis.slip).max() for basis in new.bases)
    speed = max(np.abs(new.origin_velocity * size).max(), LEAST_SHARE * own_speeds)
    force = max(np.abs(new.origin_load / size).max(), speed)
    moved = np.abs(new.velocity - old.velocity) + _CANCELLATION * np.abs(new.lone_velocity)
    changes = [
        _by_kind(moved, new.velocity, speed / size.max(axis=0)),
        _by_kind(np.abs(new.load - old.load), new.load, force * size.min(axis=0)),
    ]
    if new.mobility is not None and new.mobility.size:
        # Each entry is measured against the diagonal entries of its row and column, which bound it.
        # A constraint may make a diagonal entry zero.
        diagonal = np.abs(new.mobility.diagonal())
        scale = np.sqrt(np.where(diagonal > 0, diagonal, new.lone_mobility))
        moved = np.abs(new.mobility - old.mobility) + _CANCELLATION * np.diag(new.lone_mobility)
        changes.append(float((moved / np.outer(scale, scale)).max()))
    if new.linked_rates.size:
        # The rate of a free phase is a result too.
        jacobian = new.layout.bodies.constraints.jacobian[:, 3]
        moved = np.abs(jacobian @ (new.linked_rates - old.linked_rates))
        changes.append(_by_kind(moved, jacobian @ new.linked_rates, np.array(1.0)))
    change = max(changes)
    lags = change > error_bound(0, old.efolds) or any(b.lags for b in new.layout.bodies.bodies)
    return change * (_SLOW_CONVERGENCE if lags else 1) + new.error


def _by_kind(changes: Array, new: Array, scales: Array) -> float:
    largest = np.maximum(np.abs(new).max(axis=0), LEAST_SHARE * scales + 1e-300)
    return float((changes.max(axis=0) / largest).max())
