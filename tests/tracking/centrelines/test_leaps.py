"""Bodies that leap between frames: swapped animals, and a stage that moves."""

import numpy as np
import pytest
from tracker_files import track_of

from benchmarks.synthetic import as_csv, filmed, modal_frames, modelled, swim
from quasi2d_cli import SpecError
from quasi2d_cli.tracking.centrelines.recording import prepare

NUMBERS = np.arange(63)


def swapped(is_other, apart=0.8j, per_beat=20, phase=0.4, drift=0.0, turn=1.0):
    """Return a file whose rows show another animal where `is_other`."""
    times = NUMBERS / per_beat
    first, other = modal_frames(times, 15), turn * modal_frames(times + phase, 15) + apart
    frames = np.where(is_other[:, None], other, first) + drift * NUMBERS[:, None]
    return as_csv(times, filmed(frames, times, 5e-4))


def spans(text):
    recording = prepare(track_of(text), 1.0, None)
    return [stretch.numbers[[0, -1]].tolist() for stretch in recording.stretches]


def test_a_stretch_ends_at_each_swap():
    point = swim(swapped(NUMBERS // 21 == 1))
    assert point.speed == pytest.approx(modelled().speed, rel=0.02)
    assert "the body leaps at t = 1.05, 2.1, as when a tracker swaps animals" in point.message


@pytest.mark.parametrize(
    "how",
    [
        {"apart": 0.3j},
        {"apart": 0, "turn": 1j},
        {"apart": 2, "turn": -1},
        {"per_beat": 8},
        {"phase": 0.05},
        {"drift": 0.2},
    ],
    ids=str,
)
def test_swaps_of_other_kinds(how):
    assert spans(swapped(NUMBERS // 21 == 1, **how)) == [[0, 20], [21, 41], [42, 62]]


def test_swimming_between_frequent_swaps_is_not_frozen():
    expected = [[start, start + 7] for start in range(0, 56, 8)]
    assert spans(swapped(NUMBERS // 8 % 2 == 1, per_beat=12)) == expected


def test_a_few_frames_of_another_animal_are_bridged():
    point = swim(swapped(np.isin(NUMBERS, [12, 40, 41])))
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=0.02)
    assert point.coverage == pytest.approx(1)
    assert "left out 3 frames in which the body leaps away" in point.message


@pytest.mark.parametrize("run", [1, 2, 3, 5, 7])
def test_swaps_that_leave_no_stretch_are_refused(run):
    with pytest.raises(SpecError, match="if the tracker swapped animals"):
        swim(swapped(NUMBERS // run % 2 == 1))


def test_a_stage_that_moves_ends_no_stretch():
    point = swim(swapped(NUMBERS // 6 % 2 == 1, phase=0))
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=0.02)
    assert point.coverage == pytest.approx(1)
    assert "taken for a move of the stage" in point.message
