"""Clocks that start again, skip frames or state no unit."""

import json

import numpy as np
import pytest
from tracker_files import LAYOUTS, hdf5, long_rows, records, rows, saved, track_of, xy

from benchmarks.synthetic import as_csv, filmed, modal_frames, modelled, swim
from quasi2d_cli import SpecError

TIMES = np.arange(41) / 20
FRAMES = filmed(modal_frames(TIMES, 17), TIMES)
SLOWER = filmed(modal_frames(0.3 + TIMES / 2, 17), TIMES) + 30
BOTH, TWICE = np.vstack([FRAMES, SLOWER]), np.tile(TIMES, 2)
FLUIDS = {"membrane_viscosity": "50 nPa s m", "bulk_viscosity": "1 mPa s", "length": "50 um"}


def test_each_clip_is_a_stretch():
    """Two beats at the full rate, and then one at half of it."""
    point = swim(as_csv(TWICE, BOTH))
    assert point.speed == pytest.approx(0.75 * modelled().speed, rel=0.01)
    assert "in 2 stretches, t = 0 to 2, t = 2.05 to 4.05" in point.message
    assert "the second clip's t = 0 is 2.05" in point.message
    second = track_of(as_csv(TWICE, BOTH), time_range=[2.05, 4.05])
    np.testing.assert_allclose(second.lines, SLOWER, atol=1e-5)


def wcon(*clips):
    data = [
        {"id": 1, "t": t.tolist(), "x": z.real.tolist(), "y": z.imag.tolist()} for t, z in clips
    ]
    return json.dumps({"units": {"t": "s", "x": "mm", "y": "mm"}, "data": data})


@pytest.mark.parametrize("later", [TIMES, TIMES + 0.013, TIMES[:12], TIMES + 1])
@pytest.mark.parametrize("name", ["long", "wide", "hdf5_records", "npz_pair", "mat_73", "wcon"])
def test_a_clock_may_start_again_in_any_format(name, later):
    frames = BOTH[: 41 + later.size]
    if name == "wcon":
        content = wcon((TIMES, FRAMES), (later, frames[41:]))
    else:
        content = LAYOUTS[name](np.r_[TIMES, later], frames)[0]
    track = track_of(content)
    np.testing.assert_allclose(track.lines, frames, atol=1e-4)
    assert track.clock.values == pytest.approx(np.arange(len(frames)) / 20)
    assert track.clock.restarts == pytest.approx([2.05])


def test_frame_numbers_that_start_again_twice_with_the_same_shapes():
    table = long_rows(np.tile(np.arange(20), 3), np.tile(FRAMES[:20], (3, 1)))
    track = track_of(rows(["frame", "point", "x", "y"], *table), fps=20)
    assert track.clock.restarts == (20, 40)
    assert "3 clips" in track.notes[0]


@pytest.mark.parametrize(
    "order",
    [
        sorted(range(41), key=str),
        [*range(0, 41, 2), *range(1, 41, 2)],
        [*range(20, 41), *range(20)],
        range(40, -1, -1),
    ],
)
@pytest.mark.parametrize("name", ["long", "wide"])
def test_frames_out_of_order_are_no_restart(name, order):
    track = track_of(LAYOUTS[name](TIMES[list(order)], FRAMES[list(order)])[0])
    np.testing.assert_allclose(track.lines, FRAMES, atol=1e-4)
    assert not track.clock.restarts


def test_a_body_listed_half_by_half_is_no_restart():
    text = as_csv(TWICE, [*FRAMES[:, :8], *FRAMES[:, 8:]])
    np.testing.assert_allclose(track_of(text).lines, FRAMES, atol=1e-4)


def test_chunks_that_overlap_and_one_wrong_stamp_are_no_restart():
    assert not track_of(wcon((TIMES[:28], FRAMES[:28]), (TIMES[20:], FRAMES[20:]))).clock.restarts
    assert not track_of(wcon((np.where(TIMES == 1, 0, TIMES), FRAMES))).clock.restarts


# The camera dropped every eighth frame.
TAKEN = np.flatnonzero(np.arange(41) % 8 != 5)


def tierpsy(times, taken=TAKEN, raw=True):
    count = np.arange(taken.size)
    stamps = {"timestamp_time": times.astype("f4")} | (
        {"timestamp_raw": 512 * taken} if raw else {}
    )
    table = records(frame_number=count, skeleton_id=count, **stamps)
    arrays = {"skeleton": xy(FRAMES[taken]), "trajectories_data": table}
    return hdf5(arrays, {"trajectories_data": {"fps": 20.0, "time_units": "seconds"}})


def damaged(places, value=None, taken=TAKEN):
    times = TIMES[taken]
    times[places] = times[np.subtract(places, 1)] if value is None else value
    return times


def numbered_by_the_tracker():
    lines = enumerate(long_rows(TIMES[TAKEN], FRAMES[TAKEN]))
    return rows(["frame", "t", "point", "x", "y"], *((n // 17, *line) for n, line in lines))


def test_one_repeated_stamp_does_not_discard_the_times():
    point = swim(tierpsy(damaged([9])))
    assert point.path_speed == pytest.approx(modelled().path_speed, rel=0.01)
    assert "2 of its time stamps are missing, repeated or out of order" in point.message


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (tierpsy(damaged([9]), raw=False), {}),
        (tierpsy(damaged([5, 12, 35])), {}),
        (tierpsy(damaged([9], 0)), {}),
        (tierpsy(damaged([9], 99)), {}),
        (tierpsy(damaged(range(3, 20), np.nan)), {}),
        (tierpsy(damaged(range(36), np.nan)), {}),
        (tierpsy(damaged(range(36), 0)), {}),
        (tierpsy(TIMES[TAKEN]), {"fps": 20}),
        (tierpsy(damaged([9]), raw=False), {"fps": 20}),
        (saved(np.savez, xy=xy(FRAMES[TAKEN]), t=(TAKEN / 0.03).round()), {"fps": 20}),
        (saved(np.savez, xy=xy(FRAMES[TAKEN]), frames=20 * damaged([9])), {"fps": 20}),
        (numbered_by_the_tracker(), {"fps": 20}),
    ],
    ids=lambda value: "",
)
def test_frames_that_the_camera_dropped_keep_their_time(content, keys):
    track = track_of(content, **keys)
    assert track.clock.values / track.clock.rate == pytest.approx(TIMES[TAKEN], abs=1e-6)
    assert track.notes


def test_a_steady_video_with_a_bad_stamp_stays_on_its_frame_numbers():
    every = np.arange(41)
    track = track_of(tierpsy(damaged([9], taken=every), every), time_range=[10, 30])
    assert track.clock.values.tolist() == list(range(10, 31))


def test_late_stamps_are_not_dropped_frames():
    times = TIMES.copy()
    times[[10, 11, 30, 31]] += [0.045, 0.02, 0.045, 0.02]
    track = track_of(saved(np.savez, xy=xy(FRAMES), t=times), fps=20)
    assert track.clock.values.tolist() == list(range(41))
    assert "without stroke.fps" in track.notes[0]


def test_a_frame_with_no_time_gets_a_note():
    track = track_of(saved(np.savez, xy=xy(FRAMES), t=np.where(TIMES == 1, np.nan, TIMES)))
    assert track.notes == ["left out 1 frame whose t is missing"]


def beating_at(frequency, heading="t", per_second=1, **stroke):
    text = as_csv(per_second * TIMES[:21] / frequency, FRAMES[:21]).replace("t", heading, 1)
    return swim(text, keys={"physical": FLUIDS | {"frequency": f"{frequency} Hz"}}, **stroke)


@pytest.mark.parametrize(("frequency", "heading"), [(1.6, "t"), (0.8, "t"), (1.6, "t (s)")])
def test_a_frequency_near_1_gives_the_period_to_add(frequency, heading):
    assert f"`period: {1 / frequency}`" in beating_at(frequency, heading).message


@pytest.mark.parametrize("per_second", [1, 1000])
def test_a_period_in_a_usual_unit_leaves_no_doubt(per_second):
    point = beating_at(1.6, per_second=per_second, period=0.625 * per_second)
    assert point.speed_si == pytest.approx(1.6 * 50e-6 * modelled().speed, rel=0.01)
    assert "`period" not in point.message


def test_a_frequency_far_from_1_is_refused_with_the_period_to_add():
    with pytest.raises(SpecError, match=r"`period: 0\.04`"):
        beating_at(25)


def test_a_scene_passes_on_the_notes_and_names_the_period(cli, spec):
    spec(as_csv(TWICE, BOTH), "a.csv")
    body = "{shape: filament, length: 1, stroke: {centreline: a.csv}}"
    said = cli("run", spec(f"swimmer: scene\nlength_over_ls: 1\nbodies: [{body}]\n")).err
    assert "its clock starts again" in said
    assert "set stroke.period to 1/frequency" in said
