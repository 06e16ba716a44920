from contextlib import suppress

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import outlines
from quasi2d_cli.hydro.bodies.outline import polygon


@given(st.lists(st.builds(complex, st.integers(0, 4), st.integers(0, 4)), max_size=7))
def test_any_corners_give_one_region_or_a_refusal(corners):
    with suppress(polygon.NotSimple):
        cleaned = polygon.cleaned(np.array(corners, complex))
        region = shapely.Polygon(outlines.pairs(corners))
        assert region.is_valid
        assert polygon.area(cleaned) == pytest.approx(region.area)
        assert polygon.centroid(cleaned) == pytest.approx(complex(*region.centroid.coords[0]))


def test_distances_are_shapelys_and_negative_inside():
    corners = polygon.cleaned(outlines.band(12, 0.2, growth=0.06, count=70))
    points = np.random.default_rng(0).normal(size=(300, 2))
    region = shapely.Polygon(outlines.pairs(corners))
    expected = shapely.distance(region.exterior, shapely.points(points))
    expected[shapely.contains_xy(region, *points.T)] *= -1
    assert polygon.distance(corners, points @ [1, 1j]) == pytest.approx(expected)


def test_thinning_keeps_the_area_and_stays_close():
    corners = outlines.blob(2000)
    fewer, _ = polygon.thinned(corners, 1e-3)
    assert fewer.size < 400
    assert polygon.area(fewer) == pytest.approx(polygon.area(corners), rel=1e-12)
    assert np.abs(polygon.distance(fewer, corners)).max() < 1e-3
