from math import exp

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quasi2d_cli.numerics.refinement import (
    LEAST_EFOLDS,
    MOST_EFOLDS,
    Unaffordable,
    finer_efolds,
    first_efolds,
    refine,
    refine_until,
)


def converging(rate, seen):
    def evaluate(efolds, earlier):
        assert len(earlier) == len(seen)
        seen.append(efolds)
        return np.array([1 + exp(-rate * efolds)])

    return evaluate


@given(st.floats(-11, -1), st.floats(0.8, 2))
def test_the_error_covers_the_truth_and_meets_the_tolerance(digits, rate):
    found = refine(converging(rate, []), 10**digits)
    assert abs(found.value[0] - 1) <= found.error <= 10**digits


def test_two_resolutions_serve_when_the_aim_is_kept():
    seen = []
    refine(converging(1, seen), 1e-6)
    assert seen == [first_efolds(1e-6), finer_efolds(first_efolds(1e-6))]


def test_slow_convergence_ends_with_its_error():
    seen = []
    assert refine(converging(0.1, seen), 1e-6).error > 1e-3
    assert seen[-1] <= MOST_EFOLDS < finer_efolds(seen[-1])


@pytest.mark.parametrize("most", [13, 16, 22])
def test_nothing_unaffordable_is_tried(most):
    seen = []
    found = refine(converging(1, seen), 1e-12, affordable=lambda efolds, _: efolds <= most)
    assert len(seen) == 2 and found.resolution == max(seen) == most
    assert found.error > found.value[0] - 1


def test_what_is_affordable_may_depend_on_the_earlier_answers():
    found = refine(converging(0.1, []), 1e-6, affordable=lambda _, earlier: len(earlier) < 3)
    assert len(found.answers) == 3


def test_one_affordable_resolution_is_not_enough():
    with pytest.raises(Unaffordable):
        refine(converging(1, []), 1e-3, affordable=lambda efolds, _: efolds <= LEAST_EFOLDS)


def test_a_caller_measures_its_own_answers():
    def change(old, new):
        return 0.0 if len(new) > 20 else 1.0

    found = refine(lambda efolds, _: "x" * efolds, 1e-3, change, first=10)
    assert len(found.value) == found.resolution == 22


@pytest.mark.parametrize(("tolerance", "last"), [(0.3, 4), (0.01, 8)])
def test_refining_stops_at_the_tolerance_or_the_last_resolution(tolerance, last):
    found = refine_until([2, 4, 8], lambda n, _: -n, lambda answers, n: 1 / n, tolerance)
    assert (found.value, found.error, found.resolution) == (-last, 1 / last, last)
