"""A tracker's faults, each with the value that the sound stroke has."""

import re

import numpy as np
import pytest
from tracker_files import long_rows, rows, saved, track_of, xy

from benchmarks.synthetic import as_csv, filmed, modal_frames, modelled, sperm_angle, swim
from quasi2d_cli import SolveError

LOST = complex(np.nan, np.nan)
TIMES = np.arange(81) / 20
FLUIDS = {"membrane_viscosity": "50 nPa s m", "bulk_viscosity": "1 mPa s"}


def film(times=TIMES, points=21, angle=sperm_angle, noise=5e-4):
    return filmed(modal_frames(times, points, angle), times, noise)


def assert_sound(point, share=1.0, within=0.01):
    assert point.path_speed == pytest.approx(share * modelled().path_speed, rel=within)
    assert point.status == 0


def test_each_side_of_a_long_gap_is_solved():
    frames = film()
    frames[21:40] = LOST
    point = swim(as_csv(10 + TIMES, frames))
    assert_sound(point)
    assert point.speed == pytest.approx(modelled().speed, rel=0.01)
    assert point.coverage == pytest.approx(0.75)
    assert "left out t = 11 to 12 (19 lost frames)" in point.message


def test_stretches_are_weighted_by_time():
    """One beat at the full rate, and after a gap two at half of it."""
    later = np.arange(81) / 20
    frames = np.vstack([film(TIMES[:21]), film(later / 2)])
    point = swim(as_csv(np.r_[TIMES[:21], 5 + later], frames))
    assert point.speed == pytest.approx(modelled().speed * (1 + 4 / 2) / 5, rel=0.01)
    assert point.power == pytest.approx(modelled().power * (1 + 4 / 4) / 5, rel=0.02)


def test_a_body_that_turns_round_in_a_gap_keeps_its_head():
    frames = film()
    frames[41:] *= -np.exp(-0.5j)
    frames[25:41] = LOST
    point = swim(as_csv(TIMES, frames))
    assert point.forward_speed == pytest.approx(modelled().forward_speed, rel=0.03)
    assert "flip" not in point.message


def test_a_coil_is_left_out_and_its_first_contact_named():
    """An arc of curvature κ has a gap of (2/κ)·sin(κ/2), which is 0.005 at κ = 6.252."""
    times = np.arange(161) / 20

    def angle(t, s):
        coil = np.clip(1.5 - np.abs(t - 4), 0, None)
        return sperm_angle(t, s) * np.clip(1 - 4 * coil, 0, 1) + 6.252 * coil * s

    point = swim(as_csv(10 + times, film(times, angle=angle, noise=0)))
    assert float(re.search(r"touches itself at ([\d.]+)", point.message)[1]) == pytest.approx(
        13.5, abs=0.03
    )
    before = swim(as_csv(10 + times, film(times, angle=angle, noise=0)), time_range=[10, 12])
    assert_sound(before)
    assert 0.82 < point.coverage < 0.875
    assert np.isfinite(point.path_speed)


def test_a_body_that_always_touches_itself_fails_on_the_files_clock():
    frames = film(TIMES[:21], angle=lambda t, s: s * (7.5 + 0.2 * np.cos(2 * np.pi * t)))
    with pytest.raises(SolveError, match="touches itself, first at t = 10,"):
        swim(as_csv(10 + TIMES[:21], frames))


@pytest.mark.parametrize(("repeats", "jitter"), [(1, 0), (4, 0), (14, 0), (14, 0.01)])
def test_a_frozen_tracker(repeats, jitter):
    frames = film()
    noise = np.random.default_rng(1).normal(0, jitter, (repeats, 21))
    frames[31 : 31 + repeats] = frames[30] + noise
    point = swim(as_csv(TIMES, frames))
    assert_sound(point)
    assert f"{repeats} frozen frame" in point.message


@pytest.mark.parametrize("turn", [0, 0.05])
def test_a_frozen_shape_on_a_moving_stage(turn):
    frames, count = film(), np.arange(len(TIMES))[:, None]
    frames[31:44] = frames[30]
    length = np.abs(np.diff(frames[0])).sum()
    point = swim(as_csv(TIMES, (frames + 0.03 * length * count) * np.exp(1j * turn * count)))
    assert_sound(point)
    assert "13 frozen frames" in point.message


def test_a_video_that_shows_every_frame_twice():
    times = np.arange(81) / 40
    assert_sound(swim(as_csv(times, film(times)[np.arange(81) // 2 * 2])))


@pytest.mark.parametrize("noise", [0, 5e-4])
def test_an_animal_that_rests_is_no_fault(noise):
    """Three beats in four periods."""
    phases = np.where(TIMES < 1, TIMES, np.maximum(TIMES - 1, 1))
    point = swim(as_csv(TIMES, film(phases, noise=noise)))
    assert point.speed == pytest.approx(0.75 * modelled().speed, rel=0.01)
    assert point.coverage == 1
    assert "frozen" not in point.message


def test_a_tail_lost_in_every_frame_is_not_stretched():
    frames = film(TIMES[:41])
    frames[:, 16:] = LOST
    point = swim(as_csv(TIMES[:41], frames))
    rest = modelled(2 * 0.75, (0.3, 0.8 * 0.75), 1.25 * 0.75)
    assert (point.speed, point.power) == pytest.approx(
        (0.75 * rest.speed, 0.75**2 * rest.power), rel=0.01
    )
    assert "the last 5 points" in point.message
    assert point.error > abs(modelled().speed / point.speed - 1)
    whole = swim(as_csv(TIMES[:41], frames), 1.5, points=list(range(16)))
    assert whole.speed == pytest.approx(rest.speed, rel=0.01)
    assert whole.error < 0.05


def test_the_error_covers_a_lost_tip_that_did_most_of_the_work():
    frames = film(TIMES[:41], angle=lambda t, s: s * np.cos(2 * np.pi * (t - 0.85 * s)), noise=0)
    whole = swim(as_csv(TIMES[:41], frames))
    frames[:, 19:] = LOST
    point = swim(as_csv(TIMES[:41], frames))
    assert 0.3 < whole.path_speed / point.path_speed - 1 < point.error


@pytest.mark.parametrize("end", [slice(17, None), slice(4)])
@pytest.mark.parametrize("are_listed", [True, False])
def test_cut_frames_are_dropped_though_they_are_the_most(end, are_listed):
    frames = film()
    frames[35:, end] = LOST
    text = as_csv(TIMES, frames)
    point = swim(text if are_listed else re.sub(".*nan\n", "", text))
    assert_sound(point)
    assert "46 frames with part of the body lost" in point.message


def test_a_flickering_tip_is_trimmed_from_every_frame():
    frames = film(points=41)
    for frame, lost in zip(frames, np.random.default_rng(0).integers(0, 5, 81), strict=True):
        frame[41 - lost :] = LOST
    point = swim(as_csv(TIMES, frames))
    assert point.coverage > 0.4
    assert point.error > abs(modelled().path_speed / point.path_speed - 1)


def test_points_lost_within_the_body_are_counted():
    frames = film()
    frames[::2, 9] = LOST
    point = swim(as_csv(TIMES, frames))
    assert_sound(point)
    assert "41 lost points in 41 frames" in point.message


@pytest.mark.parametrize("mark", [0, -1 - 1j, -999 - 999j, 150])
def test_marks_and_wild_guesses_are_lost_points(mark):
    frames = film()
    is_false = np.random.default_rng(0).random(frames.shape) < 0.03
    is_false[:, [0, -1]] &= mark != 150
    point = swim(as_csv(TIMES, np.where(is_false, mark, frames)))
    assert_sound(point)
    assert point.error < 0.05
    assert "flip" not in point.message


def test_a_head_at_the_origin_is_no_mark():
    point = swim(as_csv(TIMES[:21], modal_frames(TIMES[:21], 9)))
    assert "21 frames of 9 points" in point.message
    assert "lost" not in point.message


@pytest.mark.parametrize("way", ["rows left out", "last point repeated", "zeros", "angles"])
def test_a_lost_tail_however_it_is_written(way):
    frames, keys = film(TIMES[:41]), {}
    frames[9:, 17:] = LOST
    expected = swim(as_csv(TIMES[:41], frames))
    if way == "rows left out":
        content = rows(
            ["t", "point", "x", "y"], *(r for r in long_rows(TIMES[:41], frames) if r[2] == r[2])
        )
    elif way == "angles":
        content, keys = (
            saved(np.save, np.angle(np.diff(frames))),
            {"holds": "tangent_angles", "fps": 20},
        )
    else:
        content = as_csv(
            TIMES[:41], np.where(np.isnan(frames), 0 if way == "zeros" else frames[:, [16]], frames)
        )
    point = swim(content, **keys)
    assert point.path_speed == pytest.approx(expected.path_speed, rel=0.01)
    assert "the last 4 points" in point.message


def test_a_cut_body_that_the_tracker_resampled_is_dropped():
    fine = film(points=101)
    frames = fine[:, ::5].copy()
    frames[30:50] = fine[30:50, :81:4]
    point = swim(as_csv(TIMES, frames))
    assert_sound(point)
    assert "20 frames with part of the body lost" in point.message


def test_a_beat_of_whole_frames_is_preferred_to_many_cut_ones():
    times = np.arange(141) / 20
    frames = film(times)
    frames[27:, 16:] = LOST
    assert_sound(swim(as_csv(times, frames)))


def test_a_hole_in_every_frame_still_runs():
    frames = film(TIMES[:41])
    frames[:, 8:13] = LOST
    point = swim(as_csv(TIMES[:41], frames))
    assert_sound(point, within=0.02)
    assert "rough" in point.message


def test_frames_interpolated_across_a_gap_are_dropped():
    frames = film()
    frames[30:46] = np.linspace(frames[30], frames[45], 16)
    point = swim(as_csv(TIMES, frames, 2))
    assert_sound(point)
    assert "14 frames interpolated" in point.message


def test_repeats_at_either_end_are_pointed_out():
    frames = film()
    frames[:10], frames[60:] = frames[10], frames[60]
    message = swim(as_csv(TIMES, frames)).message
    assert "repeat until t = 0.5; if they were filled in" in message
    assert "repeat t = 3; if the tracker froze" in message


def test_frame_numbers_part_the_frames_that_share_a_rounded_time():
    table = [(round(20 * t), round(t / 8, 2), x, y) for t, _, x, y in long_rows(TIMES, film())]
    point = swim(rows(["frame", "t", "x", "y"], *table), period=1 / 8)
    assert_sound(point)
    assert "used 81 frames" in point.message


@pytest.mark.parametrize(
    "times",
    [np.r_[TIMES[:40], 2 + TIMES / 4], TIMES[np.random.default_rng(0).random(81) < 0.7]],
    ids=["a change of rate", "many lost frames"],
)
def test_many_short_gaps_do_not_inflate_the_error(times):
    point = swim(as_csv(times, film(times)))
    assert abs(modelled().path_speed / point.path_speed - 1) < point.error < 0.1


def test_the_sway_of_stretches_under_a_beat_is_in_the_error_or_pointed_out():
    times = np.arange(151) / 25
    is_seen = np.arange(151) % 30 <= 20
    assert (
        "no stretch is as long as a beat"
        in swim(as_csv(times[is_seen], film(times[is_seen]))).message
    )
    is_seen[:30] = True
    point = swim(as_csv(times[is_seen], film(times[is_seen])))
    assert point.coverage == pytest.approx(110 / 150)
    assert abs(modelled().path_speed / point.path_speed - 1) < point.error < 0.15


@pytest.mark.parametrize(("points", "within"), [(5, 0.2), (6, 0.07), (7, 0.04)])
def test_the_bends_between_few_points_are_not_taken_for_noise(points, within):
    point = swim(as_csv(TIMES[:21], film(TIMES[:21], points)))
    assert_sound(point, within=within)
    assert point.error > abs(modelled().path_speed / point.path_speed - 1)


def test_padding_is_no_loss():
    frames = np.full((41, 32), LOST)
    for i, count in enumerate(np.random.default_rng(0).integers(20, 30, 41)):
        frames[i, :count] = film(TIMES[[i]], count)[0]
    point = swim(saved(np.save, xy(frames)), fps=20, frame_axis=0)
    assert_sound(point)
    assert "lost" not in point.message


@pytest.mark.parametrize("label", ["p{}", "{}", "node {} left"])
def test_rows_sorted_by_name(label):
    table = [(t, label.format(i), x, y) for t, i, x, y in long_rows(TIMES[:21], film(TIMES[:21]))]
    assert_sound(swim(rows(["t", "point", "x", "y"], *sorted(table, key=lambda row: row[1]))))


def test_names_that_say_nothing_of_the_order_leave_it():
    names = np.random.default_rng(0).permutation(21)
    table = [(t, names[i], x, y) for t, i, x, y in long_rows(TIMES[:21], film(TIMES[:21]))]
    assert_sound(swim(rows(["t", "point", "x", "y"], *table)))


@pytest.mark.parametrize("points", [8, 15, 30])
def test_the_direction_of_the_points_changes_no_error(points):
    frames = film(TIMES[:21], points)
    there, back = (swim(as_csv(TIMES[:21], frames[:, ::way])) for way in (1, -1))
    for name in ("speed", "error", "power_uncertainty", "rotation_uncertainty"):
        assert getattr(there, name) == pytest.approx(getattr(back, name), rel=1e-3)
    assert there.forward_speed == pytest.approx(-back.forward_speed)
    assert abs(there.speed / modelled().speed - 1) < there.error < 0.2


def test_a_reversal_does_not_cancel_the_path_speed():
    """Of the 4 periods in which a beat can start, the one across the turn averages a half."""
    times = np.arange(101) / 20
    point = swim(as_csv(times, film(3 - np.abs(times - 3))))
    assert_sound(point, 3.5 / 4, 0.02)
    assert point.speed == pytest.approx(modelled().speed / 5, rel=0.02)
    assert "path_speed" in point.message


def test_quantities_that_contradict_the_file_run_with_both_values():
    text = as_csv(TIMES[:21] / 25, film(TIMES[:21])).replace("t,x,y", "t (s),x (um),y (um)")
    own = swim(text, keys={"physical": FLUIDS}, period=0.04)
    assert own.speed_si == pytest.approx(25 * 50e-6 * modelled().speed, rel=0.01)
    assert "physical" not in own.message
    physical = FLUIDS | {"frequency": "50 Hz", "length": "100 um", "bulk_viscosity": "0.5 cP"}
    point = swim(text, keys={"physical": physical}, period=0.04)
    assert point.speed_si == pytest.approx(4 * own.speed_si, rel=1e-3)
    assert re.search("100 µm and .* 50.* µm.*50 Hz and .* 25 Hz", point.message)


def test_a_swept_period_reproduces_with_its_own_frequency(cli, spec):
    spec(as_csv(TIMES[:21], film(TIMES[:21])).replace("t,x,y", "t (ms),x (um),y (um)"), "a.csv")
    text = f"swimmer: filament\nphysical: {FLUIDS}\nstroke: {{centreline: a.csv}}\n"
    cli("sweep", spec(text + "sweep: {stroke.period: [1, 2]}"), "-o", "a.h5")
    assert "frequency" not in cli("show", "a.h5", "--spec").out


def test_power_and_rotation_have_their_own_uncertainty():
    text = as_csv(TIMES[:41], film(TIMES[:41], 40, noise=0.003))
    for smoothing in ("auto", 0):
        point = swim(text, smoothing=smoothing)
        assert abs(modelled().power / point.power - 1) < point.power_uncertainty
        assert abs(point.rotation_per_period) < point.rotation_uncertainty
        assert point.turning_radius == np.inf
    assert point.power > 1.3 * modelled().power


@pytest.mark.parametrize("is_seen", [TIMES <= 1.2, (TIMES <= 2) | (TIMES >= 3.2)])
def test_an_unfinished_beat_is_in_the_powers_uncertainty(is_seen):
    def angle(t, s):
        return sperm_angle(t + 0.06 * np.sin(2 * np.pi * t), s)

    frames = film(angle=angle, noise=0)
    whole, cut = swim(as_csv(TIMES, frames)), swim(as_csv(TIMES[is_seen], frames[is_seen]))
    assert whole.power_uncertainty < 0.01
    assert 0.02 < abs(whole.power / cut.power - 1) < cut.power_uncertainty < 0.2


def test_a_turning_stroke_has_its_radius_whatever_part_of_a_beat_ends_it():
    exact = modelled(2, (0.3, 0.8), 1.25, (0, 1.5))
    frames = film(TIMES[:68], angle=lambda t, s: sperm_angle(t, s) + 1.5 * s)
    point = swim(as_csv(TIMES[:68], frames))
    assert point.turning_radius == pytest.approx(exact.turning_radius, rel=0.02)
    assert abs(point.rotation_per_period - exact.rotation_per_period) < point.rotation_uncertainty


@pytest.mark.parametrize(("amplitude", "noise"), [(1, 0), (1, 1e-3), (0, 1e-3), (0, 0)])
def test_a_nil_speed_has_a_modest_error(amplitude, noise):
    """A stroke that retraces itself, or none at all."""
    frames = film(
        TIMES[:41], angle=lambda t, s: amplitude * s**2 * np.sin(2 * np.pi * t), noise=noise
    )
    point = swim(as_csv(TIMES[:41], frames))
    assert point.speed < 1e-3
    assert point.error <= (0.05 if amplitude else 1.05)


@pytest.mark.parametrize("unbroken", [100, 80])
def test_a_long_recordings_error_is_sampled_fairly(monkeypatch, unbroken):
    times = np.flatnonzero(np.arange(801) % 100 <= unbroken) / 20
    text = as_csv(times, film(times, 12, noise=0.002))
    keys = {"solver": "local_drag"}
    whole = swim(text, keys=keys)
    monkeypatch.setattr("quasi2d_cli.swimmers.filament.measured._VARIED_FRAMES", 300)
    sampled = swim(text, keys=keys)
    assert sampled.error != whole.error
    assert sampled.error == pytest.approx(whole.error, rel=0.3)
    assert sampled.power_uncertainty == pytest.approx(whole.power_uncertainty, rel=0.3)


def test_a_short_recording_that_needs_its_frozen_frames_still_runs():
    times = TIMES[:12] * 2
    point = swim(as_csv(times, film(times)[np.arange(12) // 2 * 2]))
    assert "kept 5 frozen or cut frames" in point.message
    assert point.error > abs(modelled().path_speed / point.path_speed - 1)


@pytest.mark.parametrize("heading", ["z", "id", "name", "score"])
def test_a_column_that_is_not_what_it_seems_is_passed_over(heading):
    table = long_rows(TIMES[:21], film(TIMES[:21]))
    other = 30 * np.random.default_rng(0).integers(0, 3, len(table))
    lines = [(t, x, y, value) for (t, _, x, y), value in zip(table, other, strict=True)]
    assert_sound(swim(rows(["t", "x", "y", heading], *lines)))


@pytest.mark.parametrize("cell", ["12.5+3.1i", "#DIV/0!", "blurred"])
def test_one_cell_that_is_no_number_costs_its_frame_and_not_the_file(cell):
    times = np.arange(30) / 25
    bends = 20 * np.cos(2 * np.pi * (times[:, None] - np.arange(10) / 9))
    lines = [["Time", *(f"Bend {n}" for n in range(1, 11))], *np.c_[times, bends].tolist()]
    keys = {"holds": "joint_angles", "angle_unit": "degree", "time_range": [0, 1]}
    clean = track_of(rows(*lines), **keys)
    lines[29][4] = cell
    track = track_of(rows(*lines), **keys)
    np.testing.assert_array_equal(track.lines, clean.lines)
    assert any("line 30" in note and cell in note for note in track.notes)
