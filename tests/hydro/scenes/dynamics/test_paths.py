"""Following a path, for motions that are known in closed form."""

from math import inf

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.body import Disk
from quasi2d_cli.hydro.membranes.membrane import Plane
from quasi2d_cli.hydro.scenes.dynamics.equations import SceneDynamics
from quasi2d_cli.hydro.scenes.dynamics.integrator import Ending, first_contact
from quasi2d_cli.hydro.scenes.dynamics.paths import follow
from quasi2d_cli.hydro.scenes.geometry.neighbours import ClosestPair
from quasi2d_cli.hydro.scenes.member import Member
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.instant import UnresolvedGap


class Motion(SceneDynamics):
    """A unit body, and another at rest. Velocities are off by what their resolution allows."""

    def __init__(self, rates, start=(0, 0, 0), margin=lambda x, y: inf):
        placed = Placed(Disk(1), complex(*start[:2]), start[2]), Placed(Disk(1), fixed=True)
        super().__init__(Plane(), [Member(one, 1.0, 0.0) for one in placed])
        self._rates, self._margin, self.solves = rates, margin, 0

    def rates(self, time, q, efolds):
        assert self._margin(*q[:2]) > -0.01
        self.solves += 1
        return np.add(self._rates(time, *q), 0.1 * np.exp(-efolds)), UnresolvedGap()

    def closest(self, time, q, share=1.0):
        return ClosestPair(self._margin(*q[:2]) + (1 - share) * 0.01, (0, 1))


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7, 1e-10])
def test_the_error_covers_the_whole_of_an_orbit(tolerance):
    shares, orbit = [], Motion(lambda t, x, y, angle: (-y, x, 1), (3, 0, 0))
    path = follow(orbit, 20, tolerance, shares.append)
    times = np.linspace(0, 20, 1001)
    exact = np.column_stack([3 * np.cos(times), 3 * np.sin(times), times])
    off = np.abs(path.trajectory.poses(times)[:, 0] - exact) / [3, 3, 20]
    assert off.max() <= path.error <= tolerance
    assert path.trusted == 20
    assert shares == sorted(shares)
    assert 0 == shares[0] < 0.8 < shares[-1] <= 1


def test_sensitive_motion_is_refined_further_or_else_trusted_only_so_far():
    def saddle(duration):
        return follow(Motion(lambda t, x, y, angle: (1, np.sin(y), 0)), duration, 1e-4)

    mild, wild = saddle(8), saddle(40)
    assert abs(mild.trajectory.poses(np.array([8.0]))[0, 0, 1]) / 8 <= mild.error <= 1e-4
    assert mild.growth > 10
    assert abs(wild.trajectory.poses(np.array([40.0]))[0, 0, 1]) / 40 <= wild.error
    assert 3 < wild.trusted < 20
    assert wild.growth > 1e3


def test_contact_is_found_at_its_time_though_the_approach_slows():
    """The gap is exp(−t)."""
    approach = Motion(lambda t, x, y, angle: (0, -y, 0), (0, 1, 0), lambda x, y: y - 0.01)
    path = follow(approach, 1e6, 1e-6)
    assert path.trajectory.ending == Ending.CONTACT
    assert abs(path.trajectory.end / np.log(100) - 1) <= path.error <= 1e-6


def test_a_collision_takes_two_passes_and_goes_little_past_contact():
    """Solves in a narrow gap are the costly ones. The gap is ln(1 + 30,000 exp(−4t))/4."""
    gaps = []

    def rates(time, x, y, angle):
        gaps.append(y)
        return 0, np.expm1(-4 * y), 0

    path = follow(Motion(rates, (0, np.log1p(3e4) / 4, 0), lambda x, y: y - 0.01), 100, 1e-6)
    assert abs(path.trajectory.end / (np.log(3e4 / np.expm1(0.04)) / 4) - 1) <= path.error <= 1e-6
    assert path.trajectory.efolds == 19
    assert min(gaps) > 0.008


def test_a_steady_body_does_not_leap_a_thin_obstacle():
    steady = Motion(lambda t, x, y, angle: (1, 0, 0), margin=lambda x, y: abs(x - 700) - 0.01)
    path = follow(steady, 1e4, 1e-6)
    assert path.trajectory.end == pytest.approx(699.99, rel=1e-6)


def test_a_path_whose_steps_dwindle_ends():
    """Its velocity turns over at y = 0, so that no step can cross."""
    chatter = Motion(lambda t, x, y, angle: (1, -np.sign(y), 0), (0, 1, 0))
    path = follow(chatter, 10, 1e-6)
    assert path.trajectory.ending == Ending.STALLED
    assert path.trajectory.end == pytest.approx(1, abs=0.01)
    assert chatter.solves < 30_000


def test_the_first_of_two_brief_contacts_is_found():
    def margin(time):
        return min(abs(time - 0.3), abs(time - 0.7)) - 1e-3

    assert first_contact(margin, 0, 1, 1, 1e-4) == pytest.approx(0.299)
    assert first_contact(lambda time: margin(time) + 2e-3, 0, 1, 1, 1e-4) is None
