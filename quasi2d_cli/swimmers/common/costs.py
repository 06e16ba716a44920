"""Forecasts of the time and memory that one point takes on one core.

The constants are rough fits to timings. A forecast schedules the work and refuses a point that
would not fit in memory. No result depends on it.
"""

from collections.abc import Sequence
from math import pi
from typing import NamedTuple

from quasi2d_cli.hydro.bodies.costs import outline_seconds, outline_unknowns
from quasi2d_cli.hydro.bodies.outline.planning import MOST_UNKNOWNS


class Cost(NamedTuple):
    """A rough forecast for one point on one core.

    Attributes:
        seconds: The time to solve the point, in seconds.
        memory: The peak memory of the solve, in bytes.
    """

    seconds: float
    memory: float


class StrokeWork(NamedTuple):
    """The size of the problem of one stroke, under the default scheme.

    Attributes:
        nodes: The nodes along the filament.
        snapshots: The snapshots in one period.
        periods: How many periods' worth of snapshots are solved. Symmetry makes this less than 1,
            and a long recording or an iteration makes it more.
    """

    nodes: float
    snapshots: float
    periods: float = 1


def in_turn(*costs: Cost) -> Cost:
    """Return the cost of doing these pieces of work one after another."""
    return Cost(sum(cost.seconds for cost in costs), max(cost.memory for cost in costs))


def dense_cost(unknowns: float, solves: float, overhead: float = 1e-3) -> Cost:
    """Return the cost of assembling and solving dense linear systems, one after another.

    Args:
        unknowns: The size of each system.
        solves: The number of systems.
        overhead: A fixed time to add, in seconds.
    """
    return Cost(overhead + solves * (3e-8 * unknowns**2 + 2e-11 * unknowns**3), 28 * unknowns**2)


# Pictures

#: The pictures of these bodies cost as much as those of a filament with this many nodes.
DISK_PICTURE_NODES, WAVE_PICTURE_NODES, RIGID_PICTURE_NODES = 10, 30, 30


def with_pictures(cost: Cost, nodes: float, frames: int, flow_points: int) -> Cost:
    """Add the cost of `frames` shapes and of a square flow grid with `flow_points` along a side.

    Either count is 0 if that picture is not stored.
    """
    shapes = frames * (1e-7 * nodes**2 + 2e-10 * nodes**3)
    flow = 3e-7 * flow_points**2 * nodes
    return Cost(cost.seconds + shapes + flow, cost.memory + 3e8 * bool(flow_points))


# Flagella and filaments

# The time of one snapshot, with its share of the coarser grid's, over that of a general dense
# solve of the same size.
_REFINEMENT = 0.6
# Beyond this semi-axis a head's time grows as the cube of its size, until its modes reach their
# limit.
_SMALL_HEAD, _MOST_HEAD_GROWTH = 0.17, 200

#: An elastic filament's iterations and test of stability solve about this many periods.
ELASTIC_PERIODS = 15


def local_drag_stroke(work: StrokeWork) -> Cost:
    """Return the cost of a stroke under local drag, which solves no dense system."""
    return dense_cost(0, work.periods * work.snapshots)


def refined_stroke(work: StrokeWork, head_size: float | None) -> Cost:
    """Return the cost of refining a stroke. `head_size` is the head's larger semi-axis, if any."""
    solves = _REFINEMENT * work.periods * work.snapshots
    cost = dense_cost(2 * work.nodes, solves)
    if head_size is None:
        return cost
    growth = min(max(1, head_size / _SMALL_HEAD) ** 3, _MOST_HEAD_GROWTH)
    return in_turn(cost, Cost(growth * (0.3 + 1.5e-4 * work.nodes * solves), 2e8))


def fixed_snapshots(nodes: float, snapshots: int, periods: float) -> Cost:
    """Return the cost of solving a stroke again at a fixed number of snapshots per period.

    `periods` applies only if that number is a multiple of four, as the stroke's symmetries need.
    A symmetric matrix takes a quarter of a general one's time.
    """
    return dense_cost(2 * nodes, snapshots * (1 if snapshots % 4 else periods) / 4)


def sine_work(nodes: float, bq: float, has_head: bool) -> StrokeWork:
    """Symmetry leaves a quarter of a sine wave's period to solve, or half of it with a head."""
    return StrokeWork(nodes, 30 + 20 * bq**2, 0.5 if has_head else 0.25)


def modal_work(waves: float, harmonic: int) -> StrokeWork:
    """Estimate the work from the modes' most waves along the length, and highest harmonic."""
    return StrokeWork(50 + 25 * waves, 50 * harmonic)


def formula_work(curvature: float) -> StrokeWork:
    """Estimate the work from the formula's greatest curvature, in units of 1/L."""
    return StrokeWork(50 + 5 * curvature, 50)


def recording_work(frames: int, varied_frames: int, periods: float) -> StrokeWork:
    """Count two snapshots for each frame, and six more where the uncertainty is measured."""
    return StrokeWork(45, (2 * frames + 6 * varied_frames) / periods, periods)


def infinite_wave(bq: float) -> Cost:
    return Cost(5e-4 * (1 + 0.3 * bq**2), 1e6 * bq)


def infinite_wave_on_segments(counts: Sequence[int]) -> Cost:
    cost = dense_cost(max(counts), 4 * len(counts))
    return Cost(cost.seconds, 10 * cost.memory)


# Rigid bodies. Each `size` is the body's radius over the Saffman length.

ROD = Cost(6e-4, 0)


def rod_on_segments(counts: Sequence[int]) -> Cost:
    return dense_cost(2 * max(counts), len(counts))


def disk(size: float) -> Cost:
    return Cost(2e-3 + 1e-4 * min(size, 1e4), 1e6 * min(size, 300))


def disk_of_blobs(ring_counts: Sequence[int]) -> Cost:
    """The tiling's symmetry makes a solve quick, but a hard case needs the whole dense system."""
    rings = max(ring_counts)
    memory = dense_cost(pi * rings * (rings + 1), 1).memory
    return Cost(sum(1e-3 + 4e-5 * count**2 for count in ring_counts), memory)


def periodic_images(gap: float) -> Cost:
    """Return what a periodic box adds to a disk whose nearest image is `gap` radii away.

    The images couple about 15/gap modes, in a dense system.
    """
    tightness = 1 / gap
    return Cost(2e-3 * (tightness + tightness**2), 4e6 * tightness)


def ellipse(size: float) -> Cost:
    return Cost(0.01 + 1e-3 * min(size, 1e4), 1e6 * min(size, 300))


def polygon(corners: int, size: float, tolerance: float) -> Cost:
    unknowns = min(outline_unknowns(corners, size, tolerance), MOST_UNKNOWNS)
    return Cost(outline_seconds(unknowns), 1e8 + 9 * unknowns**2)
