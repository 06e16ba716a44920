"""The numerical error of a stroke that need not repeat."""

import numpy as np

from quasi2d_cli.hydro.membranes import make_membrane
from quasi2d_cli.hydro.motion.force_balance import force_free
from quasi2d_cli.hydro.motion.head_drag import with_head
from quasi2d_cli.hydro.motion.periodic_swim import snapshot_solver
from quasi2d_cli.hydro.motion.recorded_swim import SPEED, RecordedSwim, recorded_stroke
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements


class Glimpse:
    """So little of a beat that one snapshot stands for it."""

    duration, intervals = 1e-6, 1

    def angles(self, t, s):
        phase = 2 * np.pi * (0.1 + t[:, None] - s)
        return 0.7 * np.cos(phase) + 0.3 * s, -1.4 * np.pi * np.sin(phase)


def test_the_error_allows_for_a_head_that_converges_slowly_by_a_wall():
    membrane, stroke = make_membrane(30, 1, 0.01, 0.01), recorded_stroke(Glimpse())
    fluid = with_head(BoundaryElements(membrane, force_free), membrane, 1, 0.2, 0.2)
    motion, efolds, errors = RecordedSwim(fluid, Glimpse(), stroke, 1.0).converge(0.02)
    x, y, *_ = snapshot_solver(fluid, stroke, efolds + 8)(stroke.curves(np.zeros(1)))[:, 0]
    off = abs(abs(motion.means[0]) - np.hypot(x, y))
    assert errors[SPEED] / 10 < off < errors[SPEED]
