import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.synthetic import (
    as_csv,
    filmed,
    modal_frames,
    modelled,
    sine_frames,
    sperm_angle,
    swim,
)
from quasi2d_cli import SolveError, SpecError, solve
from quasi2d_cli.inputs.decoding import decode
from quasi2d_cli.tracking.centrelines.formats import read_tracked
from quasi2d_cli.tracking.centrelines.tracked import ReadOptions

TIMES = np.arange(41) / 40
CLEAN = filmed(modal_frames(TIMES), TIMES)
LOST = complex(np.nan, np.nan)
SMALL = as_csv(TIMES[::4], CLEAN[::4, ::4], 3)


@pytest.fixture
def exact():
    return modelled()


def assert_close(point, exact, within):
    assert abs(point.speed / exact.speed - 1) < min(within, point.error)
    assert point.error < 10 * within
    assert point.status == 0


def test_a_clean_recording_swims_as_its_stroke(exact):
    point = swim(as_csv(0.05 * TIMES, CLEAN), period=0.05)
    assert_close(point, exact, 1e-4)
    assert (point.power, point.mobility) == pytest.approx((exact.power, exact.mobility), rel=1e-4)


@pytest.mark.parametrize(("bq", "wavelengths", "points"), [(1, 1, 50), (1.5, 2.5, 150)])
def test_the_sine_flagellum_as_a_centreline(bq, wavelengths, points):
    times = np.arange(61) / 60
    frames, length = sine_frames(times, bq, wavelengths, points)
    waves = length / (2 * np.pi)
    point = swim(as_csv(times, filmed(frames, times)), 3 * waves)
    sine = solve(swimmer="finite_flagellum", bq=bq, lambda_over_ls=3, n_lambda=wavelengths)
    assert (point.speed * waves, point.power * waves**2) == pytest.approx(
        (sine.speed, sine.power), rel=1e-3
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("points", [25, 45, 200])
def test_noise_is_smoothed_and_shows_in_the_error(exact, points, seed):
    point = swim(as_csv(TIMES, filmed(modal_frames(TIMES, points), TIMES, 0.002, seed)))
    assert_close(point, exact, 0.03)
    assert point.power == pytest.approx(exact.power, rel=0.06)


def test_smoothing_can_be_set(exact):
    text = as_csv(TIMES, filmed(modal_frames(TIMES), TIMES, 0.002))
    assert swim(text, smoothing=0).power > 1.3 * exact.power
    assert swim(text, smoothing=[1, 8]).speed < 0.9 * exact.speed


def test_lost_frames_and_flips_are_mended_and_reported(exact):
    frames = CLEAN.copy()
    frames[[7, 20, 21, 22]] = LOST
    frames[[0, 12, 13, 30]] = frames[[0, 12, 13, 30], ::-1]
    frames[35, :4] = LOST
    point = swim(as_csv(TIMES, frames).replace("nan", "", 80))
    assert_close(point, exact, 2e-3)
    for words in (
        "dropped 4 lost frames",
        "1 frame with part of the body lost",
        "the longest of 3 frames",
        "4 head-tail flips",
        "spread",
        "residual",
    ):
        assert words in point.message


def test_uneven_times_and_unequal_point_counts(exact):
    random = np.random.default_rng(1)
    times = np.r_[0, TIMES[1:-1] + random.uniform(-0.01, 0.01, 39), 1]
    frames = [filmed(modal_frames([t], random.integers(25, 70)), [t])[0] for t in times]
    assert_close(swim(as_csv(times, frames)), exact, 1e-3)


def test_frame_numbers_need_fps(exact):
    text = as_csv(100 + np.arange(41), CLEAN).replace("t,", "Frame,", 1)
    assert_close(swim(text, fps=80, period=0.5), exact, 1e-4)
    with pytest.raises(SpecError, match=r"fps: .*beat.csv: has frame numbers and no times; "):
        swim(text)


@pytest.mark.parametrize("per_beat", [3.5, 4.3, 5, 7])
def test_a_stroke_filmed_coarsely_is_not_smoothed_away(exact, per_beat):
    times = np.arange(round(10 * per_beat) + 1) / per_beat
    point = swim(as_csv(times, filmed(modal_frames(times), times, 0.001)))
    assert point.speed == pytest.approx(exact.speed, rel=min(0.05, point.error))
    assert ("under six frames" in point.message) == (per_beat < 6)


def test_too_much_smoothing_shows_in_the_error(exact):
    point = swim(as_csv(TIMES, CLEAN), smoothing=15)
    uncertainty = float(re.search(r"nil within its uncertainty of (\S+)", point.message)[1])
    assert uncertainty > exact.speed - point.speed > 0.3 * exact.speed
    assert 1 <= point.error < 1.1


def test_noise_as_large_as_the_spacing(exact):
    assert_close(swim(as_csv(TIMES, filmed(modal_frames(TIMES, 200), TIMES, 0.005))), exact, 0.03)


def test_part_of_a_beat_and_a_curved_path_are_pointed_out():
    assert "part of a beat" in swim(as_csv(TIMES[:34], CLEAN[:34])).message
    assert " | " not in swim(as_csv(TIMES, CLEAN)).message
    times = np.arange(161) / 16
    frames = modal_frames(times, 20, lambda t, s: sperm_angle(t, s) - 1.5 * s)
    assert "speed and path_speed differ" in swim(as_csv(times, frames)).message


def test_a_frequency_cannot_silently_rescale_the_files_clock(exact):
    physical = {"membrane_viscosity": "4 nPa s m", "bulk_viscosity": "1 cP", "length": "4 um"}
    keys = {"swimmer": "filament", "physical": physical | {"frequency": "20 Hz"}}
    keys["embedded"] = {"a.csv": as_csv(TIMES / 20, CLEAN)}
    with pytest.raises(SpecError, match=r"stroke\.period"):
        solve(**keys, stroke={"centreline": "a.csv"})
    point = solve(**keys, stroke={"centreline": "a.csv", "period": 0.05})
    assert point.speed_si == pytest.approx(exact.speed * 8e-5, rel=1e-4, abs=0)


def body(text):
    return text.split("\n", 1)[1]


@pytest.mark.parametrize(
    "data",
    [
        SMALL.replace(",", ";").replace(".", ",").encode(),
        SMALL.replace(",", "\t").encode("utf-16"),
        SMALL.replace(",", "\t").replace(".", ",").encode("utf-16-le"),
        SMALL.replace(",", "  ").encode(),
        ("Cell 3: t, x and y\n\n" + SMALL.replace("\n", "\r\n,,\r\n")).encode("utf-8-sig"),
        ("Time (s);X (µm);Y (µm)\n" + body(SMALL).replace(",", ";")).encode("cp1252"),
        ("POSITION_T,POSITION_X,POSITION_Y\n(sec),(micron),(micron)\n" + body(SMALL)).encode(),
        ("# t, x, y\n" + body(SMALL)).encode(),
        ("id,t,x,y,\n" + "".join(f'"a, b",{line},\n' for line in body(SMALL).split())).encode(),
        "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in SMALL.split())
        .replace('",""', '","')
        .encode(),
    ],
)
def test_however_it_was_saved_it_reads_the_same(data):
    found, clean = (read_tracked(text, "a", ReadOptions()) for text in (decode(data, "a"), SMALL))
    np.testing.assert_array_equal(found.clock.values, clean.clock.values)
    np.testing.assert_array_equal(found.positions, clean.positions)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SMALL.replace(".", ","), "line 2: 6 values under 3 headings"),
        (SMALL + "total,1,2\n", "t is 'total'"),
        ("t,x (um),y (mm)\n" + body(SMALL), "different units"),
        ("t,x,y,X\n0,1,2,3\n", "two columns"),
        pytest.param(as_csv(TIMES, np.hstack([CLEAN, CLEAN + 40])), "long jump", id="two objects"),
        pytest.param(
            as_csv(TIMES, CLEAN[:, np.random.default_rng(0).permutation(40)]),
            "back and forth",
            id="shuffled",
        ),
        (SMALL[:400], "usable frames"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(SpecError, match=words):
        swim(text)


@settings(max_examples=60)
@given(
    st.one_of(
        st.binary(max_size=200),
        st.tuples(
            st.integers(0, len(SMALL)),
            st.integers(0, 40),
            st.text('0123456789.,;-e\n"nax\t', max_size=6),
        ),
    )
)
def test_any_file_runs_or_is_refused_cleanly(change):
    data = (
        change
        if isinstance(change, bytes)
        else (SMALL[: change[0]] + change[2] + SMALL[change[0] + change[1] :]).encode()
    )
    try:
        point = swim(decode(data, "beat.csv"))
    except SpecError as error:
        assert "beat.csv" in str(error)
    except SolveError as error:
        assert "Error" not in str(error)
    else:
        assert np.isfinite([point.speed, point.error]).all()
