"""Whatever the compiler does to a formula, it stays the same function."""

import random
from contextlib import suppress

import mpmath as mp
import pytest

import rzscan
from rzscan.formula.algebra.calculus import taylor
from rzscan.formula.algebra.graph import U, lift, substitute
from rzscan.formula.algebra.normal import normal
from rzscan.formula.algebra.remainder import split, value
from rzscan.formula.algebra.translate import translate
from rzscan.formula.text.parse import parse
from rzscan.kernels.flags import Flag
from rzscan.metrics.formula.coordinate import shifted
from tests.support.values import at

LEAVES = ("r", "r", "1/r", "1", "1", "2", "0.5", "q", "(1 + q/r)", "(1 - r)")
FORMS = (
    *("({} + {})", "({} - {})", "(1 - {})", "(1 + {})", "({} * {})", "({} / {})", "({})^2"),
    *("({})^3", "({})^(-1)", "({})^(3/2)", "({})^q", "({})^(-1/3)", "sqrt({})", "exp({})"),
    *("log({})", "tanh({})", "atan({})", "erf({})", "cos({})", "cosh({})", "abs({})"),
)


def formula(choice, depth):
    while depth:
        parts = [formula(choice, choice.randrange(depth)) for _ in "ab"]
        with suppress(rzscan.InputError):  # such as a constant that has no real value
            parse(text := choice.choice(FORMS).format(*parts))
            return text
    return choice.choice(LEAVES)


@pytest.mark.parametrize("seed", range(4))
def test_normal_forms_splits_and_derivatives_are_identities(seed):
    choice, compared = random.Random(seed), 0
    with mp.workdps(60):
        for _ in range(150):
            text, r = formula(choice, 5), mp.mpf(choice.uniform(0.2, 3))
            typed = translate(parse(text))
            if (expected := at(typed, r, 1e6)) is None or at(taylor(typed, 1), r) is None:
                continue
            in_u = normal(substitute(typed, 1 / U))
            forms = [at(in_u, 1 / r), at(shifted(typed, lift(3)), 1 / (r + 3))]
            for far in (False, True):
                polynomial, remainder = split(in_u, far)
                forms.append(at(value(polynomial) + remainder, 1 / r))
            assert forms == pytest.approx([expected] * 4, rel=1e-30, abs=1e-30), text
            step = mp.mpf(10) ** -25
            slope = (at(typed, r + step) - at(typed, r - step)) / (2 * step)
            assert at(taylor(typed, 1), r) == pytest.approx(slope, rel=1e-15, abs=1e-15), text
            polynomial, remainder = split(in_u, True)
            in_u_slope = at(taylor(value(polynomial) + remainder, 1), 1 / r)
            assert in_u_slope == pytest.approx(-r * r * slope, rel=1e-15, abs=1e-15), text
            compared += 1
    assert compared > 80


def test_random_formulas_gives_a_root_or_a_flag():
    choice = random.Random(7)
    for _ in range(12):
        text = f"1 - 2/r + q*{formula(choice, 4)}/r^3"
        found = rzscan.evaluate(text, {"q": 0.7})
        if not found["status"] & (Flag.invalid | Flag.no_horizon | Flag.imprecise_coefficients):
            assert abs(at(translate(parse(text)), mp.mpf(float(found["r0"])))) < 1e-10, text


def test_exact_numbers_may_be_beyond_a_float():
    tiny = rzscan.evaluate("1 - 2/r + sqrt(q" + "*1e-300" * 40 + ")/r^3", {"q": 1})
    huge = rzscan.evaluate("1 - 2/r + q" + "*1e300" * 40 + "/r^3", {"q": 1})
    assert tiny["xi_ps"] == pytest.approx(27**0.5, rel=1e-14)
    assert huge["status"] == Flag.invalid
