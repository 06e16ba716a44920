"""A scene's pictures hold its bodies where its results say that they are."""

import numpy as np
import pytest
from common import read
from matplotlib.collections import PolyCollection
from PIL import Image
from scenes import WATER, disk, squirmer, text, wall


def solids(axes):
    """The centre and the width of each body that is drawn in front."""
    groups = (c for c in axes.collections if type(c) is PolyCollection and c.zorder == 3)
    boxes = [path.get_extents() for group in groups for path in group.get_paths()]
    return np.array([(*box.get_points().mean(axis=0), box.width) for box in boxes])


def test_paths_end_at_their_bodies_and_can_be_animated(drawn, spec, cli):
    bodies = squirmer(0, 4, angle=-20), disk(5, 5, radius=0.5), wall(6)
    axes = drawn(spec(text(*bodies, duration=2, frames=6, tolerance=1e-2)), kind="shapes").axes[0]
    ends = np.column_stack([read("a.h5", "path_x")[-1, :2], read("a.h5", "path_y")[-1, :2], [2, 1]])
    assert solids(axes) == pytest.approx(ends, abs=1e-2)
    assert [label.get_text() for label in axes.texts] == ["0", "1", "2"]
    assert axes.texts[2].xy == pytest.approx((0, 0), abs=0.2)
    cli("plot", "a.h5", "--kind", "animation", "-o", "a.gif")
    with Image.open("a.gif") as film:
        assert film.n_frames == 6


def test_a_crowd_is_drawn_in_its_units_without_numbers_and_an_instant_is_still(drawn, spec, cli):
    places = 9 * np.indices((4, 4)).reshape(2, -1).T
    crowd = [disk(f"{x} µm", f"{y} µm", radius="500 nm") for x, y in places]
    axes = drawn(spec(text(*crowd, physical=WATER, tolerance=1e-2)), kind="shapes").axes[0]
    assert solids(axes) == pytest.approx(np.column_stack([places, np.ones(16)]), abs=1e-2)
    assert "µm" in axes.get_xlabel()
    assert not axes.texts
    assert "give it a duration" in cli("plot", "a.h5", "--kind", "animation", status=2).err


def test_a_later_flow_has_the_body_where_it_then_is_and_moves_with_it_inside(drawn, spec):
    keys = {"duration": 20, "frames": 3, "flow": True, "flow_time": 10, "flow_points": 21}
    axes = drawn(spec(text(disk(force=[1, 0]), tolerance=1e-3, **keys)), kind="flow").axes[0]
    assert solids(axes)[0] == pytest.approx([read("a.h5", "path_x")[1, 0], 0, 2], abs=1e-2)
    assert read("a.h5", "flow_velocity_x")[10, 10] == pytest.approx(read("a.h5", "speed"), rel=1e-3)
