import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli.schema.formula import MOST_CHARACTERS
from quasi2d_cli.schema.formula_values import FUNCTIONS, Dual, Formula

S, T = 0.3, 0.7


def evaluate(text, t=T):
    formula = Formula.read(text)
    formula.check_names(["s", "t"], "define it")
    return formula.evaluate({"s": Dual(np.float64(S)), "t": Dual(np.float64(t), 1.0)})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2pi", math.tau),
        ("2πt", math.tau * T),
        ("2 PI (t − s)", math.tau * (T - S)),
        ("-s^2", -(S**2)),
        ("2^3^2", 512),
        ("2**-s", 2**-S),
        ("s²t⁻¹", S**2 / T),
        ("s^2(1-s)", S**2 * (1 - S)),
        ("s^2 t", S**2 * T),
        ("1 - s - t", 1 - S - T),
        ("8/4/2*s", S),
        ("1e-3s + 2e", 1e-3 * S + 2 * math.e),
        ("2exp(s)", 2 * math.exp(S)),
        ("np.sin(2*np.pi*t)", math.sin(math.tau * T)),
        ("Sin[2 Pi t]", math.sin(math.tau * T)),
        ("s.^2.*t", S**2 * T),
        ("3×s·t ÷ 2", 1.5 * S * T),
        ("sin(s)^2 + cos(s)²", 1),
        ("2sin^2(s) + cos³(t)t", 2 * math.sin(S) ** 2 + math.cos(T) ** 3 * T),
        ("40°cos(360 deg t)", math.radians(40) * math.cos(math.tau * T)),
        ("max(s, t, 0.5) + min(s, t)", 1),
        ("ln(e^{2s})", 2 * S),
        ("arctan(1)\n+ 0", math.pi / 4),
    ],
)
def test_what_people_type(text, value):
    assert evaluate(text).value == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2*x", "character 3.*'x' is unknown; define it"),
        ("sine(s)", "did you mean sin"),
        ("floor(t)", "the functions are sin, cos"),
        ("s.real", "character 2.*not arithmetic"),
        ("s > 0.5", "character 3.*not arithmetic"),
        ("open('f')", "character 6.*not arithmetic"),
        ("s if t else 0", "before this number"),
        ("psi = s", "right-hand side alone"),
        ("0,5*s", "decimal point"),
        ("sin(0,5*s)", "takes one value"),
        ("cos(2(t - 1,3s))", "decimal point"),
        ("t(1,3 - s)", "decimal point"),
        ("2 mod(t, 1)", "character 3.*'mod' is not a function"),
        ("sin(2pit)", r"did you mean pi\*t"),
        ("sin^-1(s)", "after the bracket"),
        ("sin⁻¹(s)", "after the bracket"),
        ("max(s)", "two values"),
        ("sin s", "put brackets"),
        ("2*(s + [t)", "character 8.*never closed"),
        ("s)", "never opened"),
        ("s +", "at its end"),
        ("", "at its end"),
        ("t/2pi", "part of the divisor"),
        ("e^-2s", "part of the exponent"),
        ("s\x1b[2J", r"\\x1b"),
        ("(" * 50 + "s" + ")" * 50, "limit of 40"),
        ("-" * 3000 + "s", "limit of 40"),
        ("s" + "+s" * MOST_CHARACTERS, "limit is 4,000"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_refused_with_their_place(text, words):
    with pytest.raises(ValueError, match=words):
        evaluate(text)


def test_the_longest_sum_is_not_too_deep():
    count = MOST_CHARACTERS // 2
    assert evaluate("+".join("t" * count)) == pytest.approx((count * T, count))


@pytest.mark.parametrize(
    "text",
    [f"{name}(s*t, 0.1, t^2)" if name in ("min", "max") else f"{name}(s*t)" for name in FUNCTIONS]
    + ["t^t", "(t - 1)^3", "s/t", "(0 s)^t", "(t - 0.7)^0"],
)
def test_derivatives_match_differences(text):
    before, after = (evaluate(text, T + step).value for step in (-1e-6, 1e-6))
    assert evaluate(text).rate == pytest.approx((after - before) / 2e-6, rel=1e-7, abs=1e-9)


def _grow(smaller):
    """Pairs of a formula and the same in Python, where + − × and signs have the same precedence."""
    signs = st.sampled_from(["+", "-", "*", "*-", "--"])
    return (
        st.tuples(smaller, signs, smaller).map(
            lambda p: [p[1].join(x) for x in zip(p[0], p[2], strict=True)]
        )
        | smaller.map(lambda p: [f"({x})" for x in p])
        | smaller.map(lambda p: [f"sin({p[0]})^2", f"sin({p[1]})**2"])
        | smaller.map(lambda p: [f"3π cos({p[0]})", f"3*pi*cos({p[1]})"])
        | smaller.map(lambda p: [f"({x})/(2+t*t)" for x in p])
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["s", "t", "2", ".5", "1e-1"]).map(lambda x: [x, x]), _grow))
def test_random_formulas_agree_with_python_and_its_complex_step(pair):
    names = {"sin": np.sin, "cos": np.cos, "pi": math.pi, "s": S, "t": T + 1e-30j}
    expected, found = complex(eval(pair[1], names)), evaluate(pair[0])
    assert found.value == pytest.approx(expected.real, rel=1e-7, abs=1e-9)
    assert (found.rate or 0) == pytest.approx(expected.imag * 1e30, rel=1e-7, abs=1e-9)


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"st0129.e+-*/^(),[]π²⁻ _'", "sin", "max", "pi", "9e999"])))
def test_any_text_gives_a_number_or_a_place(pieces):
    try:
        outcome = evaluate("".join(pieces)).value
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, float) or outcome.startswith("at ")
