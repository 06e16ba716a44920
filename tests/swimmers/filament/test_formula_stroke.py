import math
import re

import numpy as np
import pytest
from common import read
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from quasi2d_cli import SolveError, SpecError, run, solve
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.swimmers.filament.formula import FormulaKeys, formula_model

RESULTS = ("speed", "rotation_per_period", "power", "mobility", "path_speed", "forward_speed")
MODES = {
    "mean_angle": [0.1, -0.7],
    "modes": [
        {"amplitude": [0.2, 0.9], "wavenumber": 1.15},
        {"harmonic": 3, "amplitude": [0, 0, 0.1], "phase": 0.4},
    ],
}
SAME = "0.1 - 0.7s + (0.2 + a s) cos(2π(t - k*s)) + 0.1s^2 cos(6pi t + 0.4)"
CONSTANTS = {"a": 0.9, "k": 1.15}
WAVE = "0.6 sin(2pi(t - s))"


def same(s, t, a, k, cos=np.cos):
    first = (0.2 + a * s) * cos(2 * math.pi * (t - k * s))
    return 0.1 - 0.7 * s + first + 0.1 * s**2 * cos(6 * math.pi * t + 0.4)


def filament(stroke, **keys):
    stroke = stroke if isinstance(stroke, dict) else {"angle": stroke}
    return solve(swimmer="filament", length_over_ls=2, stroke=stroke, **keys)


def values(point):
    return [getattr(point, name) for name in RESULTS]


@pytest.mark.parametrize("keys", [{"tolerance": 1e-10}, {"stiffness": 0.5, "solver": "local_drag"}])
@pytest.mark.parametrize("angle", [SAME, same], ids=["text", "function"])
def test_a_formula_equals_the_same_stroke_in_modes(angle, keys):
    point = filament({"angle": angle, "constants": CONSTANTS}, **keys)
    assert values(point) == pytest.approx(values(filament(MODES, **keys)), rel=2 * point.error)
    assert point.status == 0


def test_a_function_may_take_numbers_alone():
    point = filament(lambda s, t: 0.6 * math.sin(2 * math.pi * (t - s)))
    assert values(point) == pytest.approx(values(filament(WAVE)), rel=1e-9, abs=1e-9)


def test_constants_are_swept_and_stored(cli, spec):
    text = "swimmer: filament\nlength_over_ls: 2\nstroke:\n  angle: a sin(2pi(t - s))\n"
    cli("sweep", spec(text + "  constants: {a: 1}\n"), "--over", "stroke.constants.a=0.01,0.02,0.6")
    speed = read("results/spec.h5", "speed")
    assert speed[1] / speed[0] == pytest.approx(4, rel=1e-3)
    assert speed[2] == filament(WAVE).speed
    cli("run", spec(cli("show", "results/spec.h5", "--spec").out, "again.yaml"))
    assert (read("results/again.h5", "speed") == speed).all()


def test_an_unused_constant_is_pointed_out():
    assert "does not use the constant A" in filament({"angle": WAVE, "constants": {"A": 1}}).message


@pytest.mark.parametrize(
    ("stroke", "words"),
    [
        ("b*sin(2*pi*t)", "stroke.angle: at character 1.*'b' is unknown.*stroke.constants"),
        ("sin(2pi t)/s", "character 11.*no finite value at s = 0,"),
        ("sqrt(sin(2pi t))", "character 1.*no finite value"),
        ("sin(2pi t)/(s - 0.123)", "has a pole.*near s = 0.123"),
        ("sin(2pi t) tan(3s)", "has a pole.*near s = 0.52[34]"),
        ("9^9^9^9", "no finite value"),
        ("sin(t - s)", "period in t is not 1"),
        ("s sin(pi t)", "period in t is not 1"),
        ("s sin(6.2832 t)", "period in t is not 1"),
        ("s t", "period in t is not 1"),
        (True, "expected a formula"),
        ({"angle": WAVE, "modes": MODES["modes"]}, "stroke.modes: does not go with angle"),
        ({"constants": {"a": 1}} | MODES, "stroke.constants: does not go with modes"),
        ({"angle": WAVE, "constants": {"t": 1}}, "stroke.constants.t: is a name that formulas use"),
        ({"angle": WAVE, "constants": {"pi": 3}}, "is a name that formulas use"),
        (lambda s: s, r"called as angle\(s, t\), raised TypeError"),
        (lambda s, t: np.log(s), "no finite value at s = 0"),
        (lambda s, t: np.exp(2j * np.pi * t), "no finite value"),
        (lambda s, t: np.angle(np.exp(3j * s + 1j * np.sin(2 * np.pi * t))), "the stroke jumps"),
        (lambda s, t: s * t, "period in t is not 1"),
    ],
)
def test_refusals(stroke, words):
    with pytest.raises(SpecError, match=words):
        filament(stroke)


def test_a_function_cannot_go_into_a_file(here):
    with pytest.raises(SpecError, match="write it as a formula"):
        run({"swimmer": "filament", "length_over_ls": 1, "stroke": {"angle": same}})


@pytest.mark.parametrize(
    ("angle", "place"),
    [
        ("s atan(tan(pi (t - 0.1)))", "t = 0.600"),
        ("sin(2pi t) abs(s - 0.123)/(s - 0.123)", "s = 0.123"),
        (lambda s, t: np.where(s < 0.4, 0, np.sin(2 * np.pi * t)), "s = 0.400"),
        (f"{WAVE} + exp(-((s - 0.37)/0.0002)^2)", "s = 0.370"),
    ],
)
def test_a_jump_or_a_spike_is_reported_with_its_place(angle, place):
    with pytest.raises(SolveError, match=f"too sharply to be resolved, near {place}"):
        filament(angle)


@pytest.mark.parametrize(("s", "t"), [(0.372, 0.611), (0.5, 0.25), (0.817, 0.093)])
def test_a_spot_is_surveyed_as_if_it_were_a_whole_line(s, t):
    along, in_time = f"exp(-((s - {s})/0.004)^2)", f"exp(-(sin(pi(t - {t}))/0.005)^2)"
    spot, ridge, twitch = (
        formula_model(FormulaKeys(angle=f"{WAVE} + 0.1 {bump}")).survey
        for bump in (f"{along} {in_time}", along, f"s {in_time}")
    )
    assert spot.terms == pytest.approx(ridge.terms, rel=0.05)
    assert spot.probes == pytest.approx(twitch.probes, rel=0.1)


def test_a_brief_twitch_is_resolved():
    # The clock runs unevenly, through a quarter of the stroke and back in a thirtieth of the
    # period. That changes the power, but not where the swimmer gets to.
    clock = "2pi t + 1.5 exp(-(sin(pi(t - 0.31))/0.03)^2)"
    even, twitching = (
        filament(f"0.6 sin({t} - 2pi s)", solver="local_drag") for t in ("2pi t", clock)
    )
    assert twitching.speed == pytest.approx(even.speed, rel=twitching.error + even.error)
    assert twitching.power > 3 * even.power
    assert twitching.status == 0


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8])
def test_a_corner_in_time_stays_within_its_error(tolerance):
    # An uneven clock changes nothing but the power. This one's second derivative has corners.
    clock = "2pi t + 0.3 (abs(sin(pi(t - 0.21)))^3 - sin(0.21pi)^3)"
    even, uneven = (
        filament(f"s + 0.6 sin({t} - 2pi s)", solver="local_drag", tolerance=tol)
        for t, tol in (("2pi t", 1e-11), (clock, tolerance))
    )
    assert uneven.status == 0
    assert values(uneven)[:2] == pytest.approx(values(even)[:2], rel=uneven.error)


def test_a_sharp_corner_in_time_is_reported():
    clock = "2pi t + 0.5 (abs(sin(pi(t - 0.21))) - sin(0.21pi))"
    even = filament("s + 0.6 sin(2pi t - 2pi s)", solver="local_drag")
    with pytest.warns(UserWarning, match=r"sharp feature near t = 0\.210"):
        uneven = filament(f"s + 0.6 sin({clock} - 2pi s)", solver="local_drag")
    assert uneven.status == 1
    assert values(uneven)[:2] == pytest.approx(values(even)[:2], rel=uneven.error)
    assert uneven.error < 1e-2


def test_a_corner_along_the_filament_stays_within_its_error():
    # Two grids happen to agree on this one.
    angle = "0.45 s cos(2pi(t - s)) + 0.643 max(s - 0.349, 0)^2 sin(2pi(t - 0.41))"
    *points, fine = (
        filament(angle, solver="local_drag", tolerance=tol) for tol in (3e-4, 1e-4, 3e-5, 1e-7)
    )
    for point in points:
        assert values(point) == pytest.approx(values(fine), rel=point.error / 2, abs=1e-12)


_PIECES = [*"st12.+-*/^()", "sin(2pi t)", "sin(2pi t)", "s", "abs(", "sqrt(", "exp(", "max(s,", "a"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(_PIECES), min_size=1, max_size=6).map(" ".join) | st.text())
def test_any_formula_gives_a_stroke_or_a_refusal(text):
    try:
        model = formula_model(FormulaKeys(angle=text, constants={"a": 0.5}))
    except Conflict as refusal:
        outcome = str(refusal)
    except ValidationError as refusal:
        outcome = str(refusal.errors()[0]["ctx"]["error"])
    else:
        assert np.isfinite(model.angles(np.zeros(1), np.linspace(0, 1, 3))).all()
        return
    assert not re.search(r"[\x00-\x1f\x7f-\x9f]", outcome)
    assert re.search(r"at character \d|at its end|(at|near) [st] = ", outcome)


def test_ever_sharper_hinges_approach_purcells_swimmer():
    # Three equal links whose joints swing by ε, a quarter period apart, under a drag ratio of 2:
    # the second-order theory gives 5π ε² / 243 of the whole length a period.
    swing = 0.01
    links = "0.5e (sin(2pi t) tanh((s - 1/3)/w) + cos(2pi t) tanh((s - 2/3)/w))"
    strokes = ({"angle": links, "constants": {"e": swing, "w": width}} for width in (0.02, 0.01))
    wide, narrow = (filament(stroke, solver="local_drag").speed / swing**2 for stroke in strokes)
    assert narrow + (narrow - wide) / 3 == pytest.approx(5 * np.pi / 243, rel=1e-3)
