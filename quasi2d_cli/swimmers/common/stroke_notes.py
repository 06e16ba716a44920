"""What to know about the results of a stroke."""

from collections.abc import Sequence

from quasi2d_cli.hydro.motion.periodic_swim import is_still
from quasi2d_cli.swimmers.common.base import Swimmer
from quasi2d_cli.swimmers.common.means import Means, SolvedInterval

# A difference between two speeds that would show in a figure.
_NOTICEABLE = 0.02


def stroke_notes(point: Swimmer, legs: Sequence[SolvedInterval], means: Means) -> list[str]:
    notes = []
    if all(is_still(leg.motion) and leg.power for leg in legs):
        notes.append(
            "the speed is nil to rounding, so error is relative to the stroke's own speeds"
        )
    elif abs(means.speed - means.path_speed) > _NOTICEABLE * means.path_speed:
        notes.append(
            f"speed and path_speed differ by over {_NOTICEABLE:.0%}: speed is from start to end "
            "in a straight line, and depends on when the clock starts; path_speed does not"
        )
    if point.size == 0 and point.solver != "local_drag":
        notes.append(
            "mobility and efficiency are NaN: in the pure 2D fluid a towed body has no drag "
            "(Stokes' paradox)"
        )
    if means.efficiency > 1:
        notes.append(
            "efficiency is above 1, as its definition allows: when drag across the body far "
            "exceeds drag along it, as by a close wall, towing its frozen shape costs more than "
            "sliding along its own track"
        )
    return notes
