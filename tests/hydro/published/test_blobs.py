import numpy as np
import pytest

from quasi2d_cli.hydro.membranes.membrane import Blurred
from quasi2d_cli.hydro.motion.force_balance import force_free, reciprocal
from quasi2d_cli.hydro.published.blobs import Tiling, blob_drag, blob_speed, rim_slip
from quasi2d_cli.numerics.vectors import rigid_motions, stack


@pytest.mark.parametrize(
    ("rings", "epsilon", "size", "within"),
    [(1, 0.1, 1, 1e-10), (4, 0.5, 0.01, 1e-6), (11, 1 / 12, 5, 1e-9), (10, 0.5, 1, 1e-6)],
)
def test_harmonics_give_what_a_force_on_every_blob_does(rings, epsilon, size, within):
    tiling = Tiling(rings)
    points = tiling.points
    apart = points[:, None] - points
    xx, xy, yy = Blurred(size, epsilon / rings).tensor(apart.real, apart.imag)
    slip = stack(tiling.on_rim * rim_slip(np.angle(points), 1, 0.5))
    whole = reciprocal(
        np.block([[xx, xy], [xy, yy]])[None], rigid_motions(points[None]), slip[None]
    )
    speed = blob_speed(size, tiling, epsilon, force_free, 1, 0.5)
    assert speed == pytest.approx(whole.velocity[0, 0], rel=within)
    drags = whole.resistance[0].diagonal()[::2]
    assert blob_drag(size, tiling, epsilon) == pytest.approx(drags, rel=within)
