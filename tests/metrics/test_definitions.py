"""The catalogue, TOML files, and what a METRIC resolves to."""

import math
import pickle
import re
import subprocess
import sys

import mpmath as mp
import pytest

from rzscan.errors import InputError
from rzscan.metrics.hints import missing_charge
from rzscan.metrics.sources import catalogue, from_formulas, from_toml, resolve
from tests.support.oracle import oracle
from tests.support.oracle_metrics import FAMILIES
from tests.support.scanning import ROOT
from tests.support.values import value

MINE = """\
name = "mine"
definitions = "m(r) = M*r^3 / (r^3 + l_0^3)"
f = "1 - 2*m(r)/r + q^2/r^2"
valid = ["0 <= q < M"]

[charges.l_0]
description = "core length"
range = "(0, sqrt(1/4)]"
"""


@pytest.mark.parametrize("name", catalogue())
def test_an_entry_is_complete_as_it_stands(name):
    entry = catalogue()[name]
    checked = from_toml(entry.to_toml())
    assert entry.name == name and entry.title and entry.reference
    assert list(checked.charges.items()) == list(entry.charges.items())
    assert checked.to_toml() == entry.to_toml()
    assert all(each.range or each.default is not None for each in entry.charges.values())


@pytest.mark.parametrize("name", FAMILIES)
def test_an_entry_is_the_oracles_metric(name):
    entry = catalogue()[name]
    charges = {key: c.range.high * 0.4 if c.range else 1.3 for key, c in entry.charges.items()}
    metric = FAMILIES[name](**{key: mp.mpf(v) for key, v in charges.items()})
    r = mp.mpf(9)
    stretch = mp.diff(lambda r: mp.sqrt(metric.h(r)), r) if entry.h is None else 1
    at = charges | {"r": mp.sqrt(metric.h(r)) if entry.h is None else r}
    found = {key: value(expression, at) for key, expression in entry.expressions.items()}
    B2 = found["f"] * found["g"] if "g" in found else found.get("B2", 1)
    expected = [metric.f(r), metric.fg(r) / stretch**2, metric.h(r)]
    assert [found["f"], B2, found.get("h", at["r"] ** 2)] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "name",
    ["bronnikov", "dymnikova", "ayon-beato-garcia", "ghosh-culetu", "quantum-oppenheimer-snyder"],
)
def test_the_range_ends_at_extremality(name):
    charge = next(iter(catalogue()[name].charges.values()))
    assert oracle(name, {charge.name: charge.range.high})["flags"] == ["extremal"]


@pytest.mark.parametrize("l", [0, math.sqrt(16 / 27), math.nextafter(math.sqrt(16 / 27), 1)])
def test_modified_hayward_is_real_at_both_ends(l):
    B2 = value(catalogue()["modified-hayward"].formulas.B2, {"l": l, "M": 1, "r": 1.5})
    assert isinstance(B2, mp.mpf) and abs(B2 - 1) < 1e-7


def test_the_docs_list_every_entry():
    page = (ROOT / "docs" / "metrics.md").read_text(encoding="utf-8")
    table = page.partition("| Name | Charges |")[2].partition("\n\n")[0]
    rows = {match[1]: match[0] for match in re.finditer(r"(?m)^\| `([a-z0-9-]+)`.*", table)}
    for name, entry in catalogue().items():
        ranges = [f"{c.name} {c.range.text}" for c in entry.charges.values() if c.range]
        assert all(each in rows[name] for each in (entry.reference, *entry.aliases, *ranges))


def test_listing_the_catalogue_imports_nothing_heavy():
    code = (
        "import sys; from rzscan.metrics.catalogue import catalogue; catalogue(); "
        "print(*{'numpy', 'numba', 'sympy', 'rzscan.formula.text.parse'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert run.stdout.split() == []


def test_names_in_any_case():
    assert resolve("RN") is resolve("Reissner–Nordström") is catalogue()["reissner-nordstrom"]


@pytest.mark.parametrize(
    ("metric", "options", "cause"),
    [
        ("bardene", {}, "Did you mean bardeen"),
        ("aether", {}, "einstein-aether-1"),
        ("1 - 2M/x", {}, "formula in r"),
        ("", {}, "unknown metric"),
        ("absent.toml", {}, "absent.toml: there is no such file"),
        ("1 - 2M/(r", {}, "never closed"),
        ("1 - 2/r", {"g": "1", "B2": "1"}, "not both"),
        ("1 - 2/r", {"h": "r^"}, "h: expected"),
        ("1 - 2/r", {"r0": "2r"}, "cannot hold r"),
        ("1 - 2/r", {"r0": math.nan}, "finite number"),
        ("1 - 2/r", {"g": lambda r: r}, "not function"),
        ("1 - 2/r", {"columns": "r,f"}, "only to a table"),
        ("1 - m/r", {"g": "m = 2; m"}, "a later formula defines"),
        ("f(r) = 1 - 2/r; g(r) = 1/(1 - 3/r)", {}, "give it on its own: --g,"),
        ("1 - 2/r; h = r^2 + 1", {}, "give it on its own: --h,"),
        ("ds^2 = -(1 - 2/r) dt^2 + dr^2/(1 - 2/r)", {}, "needs terms in dt^2, dr^2 and dOmega^2"),
        ("bardeen", {"g": "1"}, "only with a formula"),
        ("rz", {"r0": 3}, "takes no r0"),
        (None, {}, "not NoneType"),
    ],
)
def test_bad_metric(metric, options, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        resolve(metric, **options)


def test_formulas_share_helpers_and_f():
    metric = from_formulas("m = M + k/r; 1 - 2m/r", g="m/f", h="r^2 + a^2", r0=2.5)
    assert metric.understood() == {
        "f": "1 - 2*(M + k/r)/r",
        "g": "(M + k/r)/(1 - 2*(M + k/r)/r)",
        "h": "r^2 + a^2",
        "r0": "2.5",
    }
    assert {name: c.default for name, c in metric.charges.items()} == {"M": 1, "k": None, "a": None}


def test_a_surface_on_a_catalogue_entry():
    assert list(resolve("rn", r0="R").charges) == ["q", "M", "R"]


def test_sympy_expressions():
    sp = pytest.importorskip("sympy")
    r, M, q, l = sp.symbols(r"r M \alpha l_0")
    f = 1 - 2 * M * r**2 / (r**2 + q**2) ** sp.Rational(3, 2) * sp.exp(-l / r) - 0.25 / sp.sqrt(r)
    f += sp.pi * sp.Abs(l) / sp.E / 3 - sp.atan(r) ** -q
    found = value(from_formulas(f).formulas.f, {"r": 3, "M": 1.5, "alpha": 0.5, "l0": -0.25})
    assert found == pytest.approx(float(f.subs({r: 3, M: 1.5, q: 0.5, l: -0.25})), rel=1e-14)
    for unsupported in (sp.besselj(0, r), sp.I * r, sp.Symbol("a+b") * r, sp.Eq(r, 1), sp.oo * r):
        with pytest.raises(InputError):
            from_formulas(unsupported)


@pytest.mark.parametrize(
    ("f", "name", "hint"),
    [
        ("1 - 2Mr^2/(r^3 + 1)", "Mr", "Did you mean M*r?"),
        ("1 - 2/r + 1/r2", "r2", "Did you mean r^2?"),
        ("1 - 2/r + alphaM/r^2", "alphaM", "Did you mean alpha*M?"),
        ("1 - e/r", "e", "exp(1)"),
        ("1 - e^{-beta r}", "t", r"write \beta"),
    ],
)
def test_hint_for_a_charge_without_values(f, name, hint):
    assert hint in str(missing_charge(name, from_formulas(f)))


def test_a_helper_may_be_named_like_a_part_of_the_metric():
    metric = from_formulas("h = 2/r; B = 1 - h; g = 1/B; B", g="g", h="h0(r) = r^2")
    assert metric.formulas == from_formulas("1 - 2/r", g="1/(1 - 2/r)", h="r^2").formulas


def test_mathematicas_subscripts():
    metric = from_formulas(r"1 - Subscript[r, s]/r + Subscript[\[Alpha], 1]^2/r^2")
    assert metric.formulas == from_formulas("1 - rs/r + alpha1^2/r^2").formulas


@pytest.mark.parametrize("entry", ['q = "0:1/2"', 'q.range = "0:1/2"'])
def test_a_range_may_be_written_as_on_the_command_line(entry):
    span = from_toml(f'f = "1 - q/r"\n[charges]\n{entry}').charges["q"].range
    assert (span.low, span.high, span.low_open, span.high_open) == (0, 0.5, False, False)


def test_toml():
    metric = from_toml(MINE)
    assert list(metric.charges) == ["l0", "M", "q"]
    span = metric.charges["l0"].range
    assert (span.low, span.high, span.low_open, span.high_open) == (0, 0.5, True, False)
    assert [sign for _, sign, _ in metric.formulas.valid] == ["<=", "<"]
    assert pickle.loads(pickle.dumps(metric)).formulas == metric.formulas


def test_any_text_survives_toml():
    metric = from_formulas('\\frac{2}{r} # """ \x7f é\r\n\t+ \\nu')
    assert from_toml(metric.to_toml()).f == metric.f


@pytest.mark.parametrize(
    "saved",
    [
        MINE.replace("\n", "\r\n").encode("utf-8-sig"),
        MINE.encode("utf-16"),
        ("# Nordström\n" + MINE).encode("cp1252"),
        f"```toml\n{MINE}```\n".replace(" = ", "\xa0= ").encode(),
        MINE.replace("f =", "N2 =").replace("range", "Range").encode(),
        MINE.replace('name = "mine"', "").encode(),
    ],
    ids=["windows", "utf-16", "cp1252", "web page", "other keys", "no name"],
)
def test_toml_as_people_save_it(tmp_path, saved):
    (tmp_path / "mine.toml").write_bytes(saved)
    found, clean = resolve(tmp_path / "mine.toml"), from_toml(MINE)
    assert (found.name, found.formulas, found.charges) == ("mine", clean.formulas, clean.charges)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f = 1 - 2/r", "needs quotes"),
        ("f = “1 - 2/r”", "straight quotes"),
        (r'f = "1 - \alpha/r"', "single quotes"),
        (r'f = "1 - \frac{2}{r}"', "single quotes"),
        ('name = "x"', "no formula for f"),
        ('f = "1/r"\nname = "../x"', "result file"),
        ('f = "1/r"\ntitel = "x"', "did you mean title?"),
        ('f = "1/r"\nkind = "star"', "kind must be"),
        ('f = "1/r"\nkind = "rz"', "takes no f"),
        ('kind = "table"', "rows"),
        ('f = ["1/r"]', "text in quotes"),
        ("f = " + "[" * 5000, "not valid TOML"),
        (MINE + 'g = "1"', "must stand above"),
        (MINE + "default = 0,5", "line 9"),
        (MINE + "default = nan", "finite"),
        (MINE + "[charges.k]", "no formula uses it"),
        (MINE + "[charges.l0]", "declared twice"),
        (MINE + "[charges.r]", "cannot be the name"),
        (MINE.replace("(0,", "(1,"), "low to high"),
        (MINE.replace("(0,", "0 to"), "not a range"),
        (MINE.replace("q < M", "z"), "z is not a charge"),
        (MINE.replace("0 <= q < M", "q"), "not an inequality"),
    ],
    ids=lambda each: each[-20:],
)
def test_bad_toml(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        from_toml(text)
