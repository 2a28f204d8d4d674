"""Tables and formulas as pdflatex sets them, and what their captions say."""

import re
from pathlib import Path

import numpy as np
import pytest

import rzscan
from tests.support.latex import complaints, needs_pdflatex

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings("ignore:f tends to"),
]
FROLOV = {"q": "0:1:30", "l": "0.01:0.7:30"}
LONG = "1 - 2/r + " + " + ".join(f"{k + 0.5}*q^{k}/r^{k}" for k in range(2, 14))


def exported(metric, grid, scan=None, **options):
    result = rzscan.scan(metric, grid, **(scan or {}))
    return rzscan.export(result, "table.tex", **options).read_text("utf-8")


@needs_pdflatex
@pytest.mark.parametrize(
    ("metric", "grid"), [("bardeen", {}), ("emd", {}), ("frolov", FROLOV), (LONG, {"q": "0:0.2"})]
)
def test_a_default_table_fits_a_page(metric, grid):
    text = exported(metric, grid)
    assert complaints(text) == []
    assert text.count(r"\begin{tabular}") == 1 and r"\xi_\mathrm{ps}" in text


@needs_pdflatex
def test_a_table_that_is_too_wide_or_long_goes_on_and_loses_nothing():
    options = {"quantities": "default,errors,disc"}
    text = exported("rn", {"q": "0.01:0.9:60"}, options, rows=60, **options)
    assert complaints(text) == []
    rows = [line.split(" & ") for line in text.splitlines() if re.match(r"\$0.* \\\\$", line)]
    count = len(rzscan.evaluate("rn", {"q": 0}, **options)) - 1
    assert sum(len(row) - 1 for row in rows) == 60 * count


@needs_pdflatex
def test_any_title_compiles():
    Path("mine.toml").write_text(
        'title = "ℓ ≈ ħ², Černý’s Ångström ½ ϱ Α 黑"\nf = "1 - 2/r"', "utf-8"
    )
    text = exported("mine.toml", {})
    assert complaints(text) == []
    assert r"$\ell$ $\approx$ $\hbar$\textsuperscript{2}, \v{C}ern" in text and "(U+9ED1)" in text


@needs_pdflatex
@pytest.mark.parametrize(
    ("name", "charges"), [("emd", {"q": 1}), ("jnw", {"nu": 0.8}), ("rn", {"q": 1e-4})]
)
def test_the_approximant_fits_a_page(name, charges):
    formulas = rzscan.get_metric(name).at(charges, order=8).formula("latex")
    text = "".join(rf"\[{key} = {formula}\]" for key, formula in formulas.items())
    assert complaints(text, r"\usepackage{amsmath}") == []


def test_a_caption_has_the_whole_formula():
    text = exported(
        "1 - 2/r*hyp2f1(1/4, 1/2, 5/4, -q^2/r^4) + where(r > 5, 0, 0.01/r^3)", {"q": 0.1}
    )
    assert "{1}/{4},{1}/{2}," in text and "{r}-{5}>{0},{0}," in text
    assert "{13.5}" in exported(LONG, {"q": 0.1})


def test_a_caption_says_if_t_is_rescaled_and_names_the_source():
    scan = {"quantities": "qnm,r_ps,delay_s", "source": "m87"}
    assert "$t$ is rescaled" in exported("1/(1-l) - 2M/r", {"l": [0, 0.2]}, scan)
    assert "from the ring itself" in Path("table.tex").read_text("utf-8")
    assert "rescaled" not in exported("1/(1-l) - 2M/r", {"l": [0, 0.2]}, scan, quantities="r_ps")
    assert "rescaled" not in exported("rn", {"q": [0, 0.2]}, scan)


def test_a_table_of_rows_and_an_axis_of_frequencies_say_if_t_is_rescaled():
    r = np.geomspace(1.8, 500, 200)
    for scale in 1, 4:
        metric = rzscan.Metric.from_table(r=r, f=scale * (1 - 2 / r), g=1 / (1 - 2 / r))
        assert ("rescaled" in exported(metric, {}, quantities="omega_isco")) == (scale != 1)
    result = rzscan.scan("1/(1-l) - 2M/r", {"l": 0.2}, quantities="greybody", frequencies=[0.4, 1])
    assert "rescaled" in result.frequency.comment
    assert "rescaled" in rzscan.export(result, "table.tex").read_text("utf-8")


def test_there_is_no_ppn_verdict_without_ppn_parameters():
    text = exported("1 - 2/r - q*r^2", {"q": [0, 1e-4]}, quantities="ppn_allowed")
    assert re.findall(r"& (yes|no|--) ", text) == ["yes", "--"]


def test_a_list_of_values_gives_round_rows():
    options = {"quantities": "r0,N2", "radii": "5:9:4", "derive": "area = 4 pi r0^2"}
    result = rzscan.scan("rn", {"q": "0:1:48", "M": [1, 2]}, **options)
    at = {"q": "0,0.25,0.6", "M": 1.1, "radius": [6, 8]}
    table = np.genfromtxt(rzscan.export(result, "a.csv", at=at), delimiter=",", names=True)
    q, r = table["q"], table["radius"]
    assert q.tolist() == [0, 0, 0.25, 0.25, 0.6, 0.6] and r.tolist() == [6, 8] * 3
    np.testing.assert_allclose(table["area"], 4 * np.pi * (1 + np.sqrt(1 - q**2)) ** 2, rtol=1e-13)
    np.testing.assert_allclose(table["N2"], 1 - 2 / r + q**2 / r**2, rtol=1e-13)
    with pytest.raises(rzscan.InputError, match="swept from 0 to 1"):
        rzscan.export(result, "a.csv", at={"q": [0, 3]})
