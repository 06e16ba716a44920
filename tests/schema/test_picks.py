import numpy as np
import pytest

from quasi2d_cli.results import BODY, FRAME, MATRIX, Output, Solution
from quasi2d_cli.schema.picks import pick_result

OUTPUTS = [
    Output("speed", "c", "speed"),
    Output("velocity_x", "c", "velocity", dims=(BODY,), shape=(2,)),
    Output("path_x", "L", "path", dims=(FRAME, BODY), shape=(None, 2)),
    Output("mobility_matrix", "1", "mobility", dims=MATRIX),
]
SOLUTION = Solution(
    {"speed": 7.0},
    arrays={
        "velocity_x": np.array([1.0, 2.0]),
        "path_x": np.array([[10, 11], [20, 21], [np.nan, np.nan]]),
        "mobility_matrix": np.array([[3.0, 4.0], [5.0, 6.0]]),
    },
)


@pytest.mark.parametrize(
    ("name", "canonical", "value"),
    [
        ("Speed", "speed", 7),
        ("Velocity X[1]", "velocity_x.1", 2),
        ("velocity_x.-2", "velocity_x.-2", 1),
        ("path_x.1", "path_x.1", 21),
        ("path_x.0.1", "path_x.0.1", 11),
        ("mobility_matrix.1.0", "mobility_matrix.1.0", 5),
        ("mobility_matrix.2.0", "mobility_matrix.2.0", np.nan),
    ],
)
def test_a_name_picks_one_number(name, canonical, value):
    pick = pick_result(name, OUTPUTS)
    assert (pick.about.name, pick.about.dims) == (canonical, ())
    assert pick.of(SOLUTION) == pytest.approx(value, nan_ok=True)
    assert np.isnan(pick.of(Solution()))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("velocity_x", "as in velocity_x.0"),
        ("velocity_x.2", "numbered 0 to 1"),
        ("velocty_x.1", "did you mean velocity_x"),
        ("speed.0", "without an index"),
        ("mobility_matrix.1", "each row and column"),
    ],
)
def test_a_wrong_name_has_its_remedy(name, words):
    with pytest.raises(ValueError, match=words):
        pick_result(name, OUTPUTS)
