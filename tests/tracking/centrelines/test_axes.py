"""Which axis of an array counts frames, and which animals."""

from itertools import permutations

import numpy as np
import pytest
from tracker_files import long_rows, rows, saved, track_of, xy

from benchmarks.synthetic import modal_frames, modelled, swim
from quasi2d_cli.schema.keys import Conflict

TIMES = np.arange(41) / 20


def animal(drift=0j, points=21, rate=1.0, seed=0):
    """`drift` is in lengths a frame."""
    noise = np.random.default_rng(seed).normal(0, 1e-3, (TIMES.size, points, 2)) @ [1, 1j]
    return modal_frames(rate * TIMES, points) + noise + drift * np.arange(TIMES.size)[:, None]


def assert_reads(track, frames):
    np.testing.assert_allclose(track.lines, frames, atol=1e-6)


def test_an_animal_that_crosses_the_image_fast():
    point = swim(saved(np.save, xy(animal(0.2))), fps=20)
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=0.02)
    assert "`frame_axis: 0` for 41 frames, or `frame_axis: 1` for 21 frames" in point.message


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
@pytest.mark.parametrize("drift", [0.05, -0.1, 0.2j, 0.5 + 0.5j])
def test_a_steady_path_is_not_taken_for_the_body(drift, order):
    content = saved(np.save, xy(animal(drift)).transpose(order))
    track = track_of(content, fps=20)
    assert_reads(track, animal(drift))
    assert f"add `frame_axis: {order.index(0)}` for 41" in track.notes[0]
    assert not track_of(content, fps=20, frame_axis=order.index(0)).notes


def test_an_animal_that_stays_in_place_leaves_no_doubt():
    assert not track_of(saved(np.save, xy(animal())), fps=20).notes


def test_a_bare_long_table_of_a_fast_animal():
    frames = animal(0.2)
    assert_reads(track_of(rows(*long_rows(range(41), frames)), fps=20), frames)


def test_times_settle_the_axes_of_a_worm_that_follows_its_own_track():
    """Frames and points then sample one curve, and no shape can tell them apart."""
    along = np.add.outer(0.11 * np.arange(20), np.arange(30) / 29)
    frames = np.exp(0.5j * along) + np.random.default_rng(0).normal(0, 1e-4, along.shape)
    with pytest.raises(Conflict, match="`frame_axis: 0` for 30 frames"):
        track_of(saved(np.save, xy(frames.T)), fps=20, frame_axis=2)
    track = track_of(saved(np.savez, xy=xy(frames), t=TIMES[:20]))
    assert_reads(track, frames)
    assert not track.notes


def herd(count, points=12):
    """Return (frames, points, coordinates, animals), as SLEAP's scripts order them."""
    animals = [animal(0, points, 1 + 0.2 * n, n) + n * (0.7 - 2j) ** (n % 3) for n in range(count)]
    return np.stack([xy(own) for own in animals], axis=-1)


def test_two_animals_after_x_and_y():
    point = swim(saved(np.save, 100 * herd(2)), fps=20, track=0)
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=0.03)
    assert "track 0 of axis 3" in point.message


@pytest.mark.parametrize("order", list(permutations(range(4)))[::5])
@pytest.mark.parametrize("count", [2, 3, 4, 15])
def test_the_axis_of_animals_may_be_anywhere(count, order):
    content, second = saved(np.save, herd(count).transpose(order)), herd(2)[..., 1] @ [1, 1j]
    assert_reads(track_of(content, fps=20, track=1), second)
    told = track_of(content, fps=20, track=1, track_axis=order.index(3))
    assert_reads(told, second)
    assert not told.notes


def test_a_guess_at_the_axis_of_animals_gives_the_key():
    content = saved(np.save, herd(15))
    assert "add `track_axis: 3` for 15 animals" in track_of(content, fps=20, track=1).notes[0]
    with pytest.raises(Conflict, match=r"holds several animals.*`track_axis: 3`"):
        track_of(content, fps=20)


@pytest.mark.parametrize(
    ("values", "words"),
    [(herd(2), "axis 0 cannot count the animals"), (xy(animal()), "no use for track_axis")],
)
def test_a_track_axis_that_cannot_be_obeyed_is_refused(values, words):
    with pytest.raises(Conflict, match=words):
        track_of(saved(np.save, values), fps=20, track_axis=0)


def test_an_array_of_angles_says_which_way_it_was_read():
    content = saved(np.save, np.angle(np.diff(animal())))
    assert "`frame_axis: 1`" in track_of(content, fps=20, holds="tangent_angles").steps[0]
