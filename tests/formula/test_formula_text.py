"""Formulas as physicists type them, and what is refused."""

import json
import math
import re
from fractions import Fraction

import mpmath as mp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rzscan.errors import InputError
from rzscan.formula.text.build import build
from rzscan.formula.text.expression import FUNCTIONS, number, symbol
from rzscan.formula.text.names import canonical_name
from rzscan.formula.text.parse import Scope, constant, names_in, parse
from rzscan.formula.text.printing import to_text
from tests.support.promise import REFERENCE
from tests.support.values import value

CUSTOM = json.loads((REFERENCE / "custom_metrics.json").read_text(encoding="utf-8"))
seeded = settings(max_examples=300)


@pytest.mark.parametrize(
    ("case", "typed"), [(case, typed) for case in CUSTOM for typed in case.get("f_as_typed", [])]
)
def test_typed_forms_of_the_reference_metrics(case, typed):
    names = {canonical_name(name): v for name, v in case["charges"].items()} | {"M": 1.25, "r": 3.7}
    assert mp.almosteq(value(parse(typed), names), value(parse(case["metric"]["f"]), names), 1e-13)


UNDERSTOOD = {
    # Precedence
    "-r**2 + 2^-r^2": "-r^2 + 2^(-r^2)",
    "a^b^c - a/b/c - (a - b)": "a^(b^c) - a/b/c - (a - b)",
    "a*-b/+c": "a*(-b)/c",
    # Juxtaposition
    "2M/r": "2*M/r",
    "M/2 r": "M/2*r",
    "alpha(1+alpha) + (a)(b)": "alpha*(1 + alpha) + a*b",
    "r^2/(2a)(1 - r)": "r^2/(2*a)*(1 - r)",
    "r^2M + 2e-3r + 2e - 3": "r^2*M + 0.002*r + 2*e - 3",
    "M[1 - {a + r}]": "M*(1 - (a + r))",
    # Names
    "Mh + αM + Mα + lambda gamma Q N I": "Mh + alpha*M + M*alpha + lambda*gamma*Q*N*I",
    "l_0 + l_{0} + l₀ + ℓ0 + α_1": "l0 + l0 + l0 + l0 + alpha1",
    "r_s + r_+ + p_i + core_size": "rs + rplus + p_i + core_size",
    "µ + ϵ + 𝑀/𝑟 + Pi π": "mu + epsilon + M/r + pi*pi",
    # Euler's number
    "e^(-r) + E^(k/r) + e^2/r + E": "exp(-r) + exp(k/r) + e^2/r + E",
    "np.e**2 + math.e": "exp(2) + exp(1)",
    "w(x) = e^x; w(r) + w(2)": "exp(r) + e^2",
    # Python
    "np.arctan(r) + numpy.pi*math.log(r)": "atan(r) + pi*log(r)",
    "np.power(r, 3) + scipy.special.erfc(r)": "r^3 + (1 - erf(r))",
    "1. + .5 + 1E+20  # a comment": "1 + 0.5 + 1e20",
    "SQRT(r) + Ln(r) + arsinh(r) + ArcCoth(r)": "sqrt(r) + log(r) + asinh(r) + acoth(r)",
    # Mathematica
    r"\[CapitalLambda] r^2 + \[CurlyEpsilon] 1.5*^-3": "Lambda*r^2 + epsilon*0.0015",
    "m[x_] := M Tanh[x]; 1 - 2 m[r]/r (* mass *)": "1 - 2*(M*tanh(r))/r",
    # LaTeX
    r"\frac{2Mr}{ab}": "2*M*r/(a*b)",
    r"$f(r) = 1 - \dfrac{r_s}{r} .$": "1 - rs/r",
    r"\[ \frac12 r + \frac Mr + {a \over r} \]": "1/2*r + M/r + a/r",
    r"\sqrt[3]{r} + \sqrt[4]{r} + \sqrt2": "cbrt(r) + r^(1/4) + sqrt(2)",
    r"\sin^2(r) + \tan^{-1}\left(r\right) + \cosh^2 r": "sin(r)^2 + atan(r) + cosh(r)^2",
    r"\tanh\frac{q^2}{2r} \cdot \ln\left|r\right|": "tanh(q^2/(2*r))*log(abs(r))",
    r"\mathrm{e}^{-r}\,\operatorname{erf}\Big[r\Big]": "exp(-r)*erf(r)",
    r"\ell_{\rm Pl}^2 + r^2_h q^{4}_{\text{m}}r": "lPl^2 + rh^2*qm^4*r",
    r"\bar{q}^2/\bar r + \varepsilon_3M": "qbar^2/r + epsilon3*M",
    r"\left\{ r^{2} + sqrt(r) \right\} \log_{10}(r)": "(r^2 + sqrt(r))*(log(r)/log(10))",
    # Unicode and bars
    "1 − 2M·r⁻¹ + √3 q²×∛r ÷ r¹⁰ + ½r": "1 - 2*M*r^(-1) + sqrt(3)*q^2*cbrt(r)/r^10 + 1/2*r",
    "2|a||b| + ||a| - |r||": "2*abs(a)*abs(b) + abs(abs(a) - abs(r))",
    # Helpers
    "m(r) = M r^3; 1 - 2m/r + m(2r)": "1 - 2*(M*r^3)/r + M*(2*r)^3",
    "1 - m(r)/r, m = M + k, k = 2": "1 - (M + 2)/r",
    "k = x; w(x, y) = k x - y; w(r, x)": "x*r - x",
    "m(r) = r^2\nN^2(r) = 1 -\n  m(r)\n  + a": "1 - r^2 + a",
    "a = 2\n-a/r + 1": "-2/r + 1",
}


@pytest.mark.parametrize(("typed", "understood"), UNDERSTOOD.items())
def test_understood(typed, understood):
    assert to_text(parse(typed)) == understood


def doubling(count):
    return "a0 = r;" + "".join(f"a{i + 1} = a{i} + a{i};" for i in range(count)) + f"a{count}"


REFUSED = [
    ("1 - M/2r", "write M/(2*r) or (M/2)*r", 8),
    ("2M/r(1 - a)", "ambiguous", 5),
    (r"M/\alpha r", "ambiguous", 10),
    ("ln r/a", "ambiguous", 5),
    ("√2M", "ambiguous", 3),
    ("1 - 2M/(r + a", "never closed", 8),
    ("(r]", "expected ')'", 3),
    ("r + 1)", "unexpected ')'", 6),
    ("1 - * r", "found '*'", 5),
    ("r +", "found the end", 4),
    ("1 - 2 3/r", "operator is missing", 7),
    ("1 - 0,5/r", "decimal point", 6),
    ("1 - sqrt", "needs an argument", 5),
    ("Log[2, r]", "one argument", 1),
    ("1 - 2M(r)/r", "M(r) is not defined", 6),
    ("r + BesselJ(0, r)", "not supported", 5),
    ("Gamma[r, 3/2]", "r may not stand", 1),
    ("np.floor(r)", "not supported", 1),
    ("r np.load(r)", "unknown function", 3),
    (r"1 - \int r", r"unknown command \int", 5),
    ("1 - \frac{2}{r}", "backslash was lost", 5),
    ("__import__('os').system('true')", "unexpected character", 1),
    ("r.real", "unexpected character", 2),
    ("r = 2; r", "reserved", 1),
    ("a = b; b = a; a r", "in terms of itself", 1),
    ("a = 1; a = 2; a r", "defined twice", 8),
    ("w(x) = x; w(r, r)", "takes 1 argument", 11),
    ("r; 2r", "second formula", 4),
    ("g_tt = 2/r - 1", "give f", 1),
    ("r/0", "division by zero", 2),
    ("r sqrt(-1)", "no real value", 3),
    ("r + 1e999999999", "between", 5),
    ("r + 1e-999999999", "between", 5),
    ("r + " + "1" * 5000, "at most 100 digits", 5),
    ("r^1e9", "too high", 2),
    ("r 9^9^9^9", "too high", 6),
    ("((r^99)^99)^99", "too high", 8),
    ("r (1.000001^999)^999", "too high", 17),
    ("r exp(999)", "too large", 3),
    ("(" * 5000 + "r" + ")" * 5000, "nested more than 50", 51),
    ("-" * 5000 + "r", "nested more than 50", 51),
    (r"\sqrt" * 3000 + " r", "braces", 6),
    ("r" + "+r" * 5000, "more than 150 operations", 300),
]


@pytest.mark.parametrize(("typed", "cause", "column"), REFUSED, ids=lambda each: str(each)[:20])
def test_refused_at_its_column(typed, cause, column):
    with pytest.raises(InputError, match=re.escape(cause)) as error:
        parse(typed)
    assert f"(column {column})" in str(error.value)


def test_an_error_shows_its_line():
    with pytest.raises(InputError) as error:
        Scope().define("a = 1\nm = a ? 2")
    assert str(error.value) == "unexpected character '?' (line 2, column 7)\n  m = a ? 2\n        ^"


@pytest.mark.parametrize(
    ("typed", "cause"), [("", "empty"), (" r" * 10_001, "20000"), (doubling(60), "5000 parts")],
    ids=["empty", "long", "doubling"],
)  # fmt: skip
def test_refused_as_a_whole(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse(typed)


def test_a_long_chain_of_helpers_needs_no_deep_recursion():
    chain = "".join(f"a{i} = a{i + 1};" for i in range(1200))
    assert parse(chain + "a1200 = r; a0") is symbol("r")


def test_constants():
    assert constant("sqrt(16/27)") == math.sqrt(16 / 27)
    assert constant("−2/3") == -2 / 3
    assert constant("2/e") == 2 / math.e
    with pytest.raises(InputError, match="the name q"):
        constant("2q")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_constant_functions(function):
    x = 1.5 if function in ("asec", "acsc", "acosh", "acoth") else 0.5
    expected = abs(x) if function == "abs" else float(getattr(mp, function)(x))
    assert constant(f"{function}({x})") == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [("l0", ["l_0", "l_{0}", "l₀", r"\ell_0"]), ("alpha", ["α", r"\alpha", r"\[Alpha]"])],
)
def test_one_name(name, spellings):
    assert {canonical_name(each) for each in [name, *spellings]} == {name}
    assert {names_in(parse(each)) for each in spellings} == {(name,)}


def built(op, *args):
    try:
        return build(op, *args)
    except InputError:
        return args[0]


LEAVES = st.sampled_from(["r", "M", "e", "pi", "alpha", "l0", "p_i"]).map(symbol) | st.builds(
    lambda digits, power: number(digits * Fraction(10) ** power),
    st.integers(0, 9999),
    st.integers(-25, 25),
)
TREES = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds(built, st.sampled_from(["neg", "neg", *FUNCTIONS[:4]]), inner)
        | st.builds(built, st.sampled_from(["tgamma", "lambertw"]), inner)
        | st.builds(built, st.sampled_from(["gammainc", "gammaincc"]), inner, inner)
        | st.builds(built, st.sampled_from(["where", "where_closed"]), inner, inner, inner)
        | st.builds(built, st.sampled_from(["add", "sub", "mul", "div", "pow"]), inner, inner)
    ),
    max_leaves=12,
)
WORDS = (
    r"r M e 2 0 .5 1e9 α π ² ⁻¹ √ ½ ( ) [ ] { } | + - * / ^ _ , ; = < . # \ m m(r)= w(x,y)= "
    r"\frac \sqrt \left \right \over \bar \alpha \[Mu] sin log pow np. N^2 _{ \mathrm{ "
    r"where( Piecewise[{{ }} && > Gamma[ gamma( hyp2f1( hypergeom( lambertw chebval( atan2( If[ "
    r"def return lambda : -> 1.d0 M_PI c[1] \begin{cases} \end{cases} & {}_2F_1"
)
PIECES = [*WORDS.split(), " ", "\n"]


@seeded
@given(TREES)
def test_printed_text_parses_back(tree):
    assert parse(to_text(tree)) is tree


@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_is_understood_or_refused(text):
    try:
        expression = parse(text)
    except InputError:
        return
    assert parse(to_text(expression)) is expression
