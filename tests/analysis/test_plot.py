"""Figures: what they hold, not how they look."""

import tracemalloc
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

import rzscan
from rzscan.analysis import labels
from rzscan.compute.quantities import QUANTITIES
from tests.support.figures import drawn, legend
from tests.support.scanning import cli, unfinish

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_overview_of_one_charge_changes_no_setting():
    before = dict(mpl.rcParams)
    figure = rzscan.plot(rzscan.scan("rn", {"q": "0:1.05:200"}), out="rn.svg")
    assert isinstance(figure, Figure) and dict(mpl.rcParams) == before
    shadow = {axes.get_ylabel(): axes for axes in figure.axes}[r"$\xi_\mathrm{ps}/M$"]
    assert shadow.get_xlabel() == "$q$" and legend(figure) == ["no horizon"]
    assert shadow.lines[0].get_ydata()[0] == pytest.approx(27**0.5)
    assert shadow.patches[0].get_x() == pytest.approx(1, abs=0.006)


def test_a_pole_leaves_the_scale_readable_and_is_not_joined():
    result = rzscan.scan("bardeen")
    (axes,) = rzscan.plot(result, quantities="a3").axes
    assert abs(result.a3).max() > 200 and max(np.abs(axes.get_ylim())) < 15
    x = axes.lines[0].get_xdata()
    (gap,) = np.flatnonzero(np.isnan(x))
    assert x[gap - 1] < 0.729158 < x[gap + 1]


def test_a_bound_adds_its_band_and_the_limit():
    figure = rzscan.plot(rzscan.scan("rn", {"q": "0:1:50"}, quantities="r0"), bound="sgra-1sigma")
    (axes,) = figure.axes
    band, excluded = axes.patches
    assert (band.get_y(), band.get_height()) == pytest.approx((4.55, 0.67))
    assert excluded.get_x() == pytest.approx(0.7979585706958)
    assert [text.get_text() for text in axes.texts] == ["$q = 0.798$"]


def test_several_files_share_an_axis():
    for words in ("bardeen", "hayward", "frolov q=0:0.5:30 l=0.1,0.2", "schwarzschild"):
        cli("scan", *words.split())
    names = ["bardeen.h5", "hayward.h5", "frolov.h5", "schwarzschild.h5"]
    figure = rzscan.plot(names, quantities="xi_ps")
    assert len(figure.axes[0].lines) == 5 and figure.axes[0].get_xlabel() == "$q$, $l$"
    assert legend(figure)[2:4] == ["Frolov black hole, $l = 0.1$", "Frolov black hole, $l = 0.2$"]
    assert len(set(legend(rzscan.plot("bardeen.h5", "bardeen.h5", quantities="r0")))) == 2


def test_two_charges_give_maps_with_their_regions():
    result = rzscan.scan("frolov", {"q": "0:1:60", "l": "0.7:0.01:40"})
    figure = rzscan.plot(result, quantities="r0")
    (mesh,) = drawn(figure.axes[0], QuadMesh)
    np.testing.assert_array_equal(mesh.get_array(), result.r0.values.T[::-1])
    assert legend(figure) == ["no horizon"]
    (naked,) = (each.get_paths()[0] for each in drawn(figure.axes[0], ContourSet))
    assert naked.contains_point((0.9, 0.3)) and not naked.contains_point((0.9, 0.24))
    edge = drawn(rzscan.plot(result, bound="eht-m87", out="map.pdf").axes[0], ContourSet)[-1]
    assert edge.get_paths()[0].vertices[:, 0].max() == pytest.approx(0.9035, abs=1e-3)


def test_the_ppn_region_is_drawn_only_as_a_bound():
    result = rzscan.scan("frolov", {"q": "0:0.025:26", "l": "0.1:0.2:8"})
    assert legend(rzscan.plot(result, quantities="r0")) == []
    figure = rzscan.plot(result, quantities="r0", bound="ppn")
    assert "PPN" in legend(figure)
    region = drawn(figure.axes[0], ContourSet)[-1]
    assert region.get_paths()[0].vertices[:, 0].min() == pytest.approx(0.0214, abs=1e-3)


def test_a_sample_gives_projections_with_the_allowed_share():
    result = rzscan.scan("rz", {"epsilon": "-0.6:0.2", "b0": "0:1", "b1": "0:1"}, sample=4096)
    figure = rzscan.plot(result, bound="eht-m87", out="pi.png")
    assert [axes.get_ylabel() for axes in figure.axes[:2]] == ["$b_{0}$", "$b_{1}$"]
    share = drawn(figure.axes[0], QuadMesh)[0].get_array()
    assert (share[:, 0] == 0).all() and (share[:, -1] == 1).all()  # B does not move the shadow
    assert share.shape == (16, 16)
    dots = rzscan.plot(result, quantities="r0", against="epsilon").axes[0].lines[0]
    np.testing.assert_allclose(dots.get_ydata(), 2 / (1 + dots.get_xdata()))


def test_a_projection_outlines_the_reach_of_each_bound():
    """xi_ps falls as q grows, so each band ends at one q, whatever the charges in B."""
    metric = rzscan.Metric("1 - 2/r + q^2/r^2", B2="1 + a/r + b/r^2")
    result = rzscan.scan(metric, {"q": "0:1:101", "a": "0:1:3", "b": "0:1:3"})
    bounds = ["sgra-1sigma", "sgra-2sigma"]
    figure = rzscan.plot(result, bound=bounds)
    assert sum(text.startswith("reach of") for text in legend(figure)) == 2
    for name, lines in zip(bounds, drawn(figure.axes[0], LineCollection), strict=True):
        (q,) = np.unique(np.array(lines.get_segments())[..., 0])
        r = (3 + np.sqrt(9 - 8 * (q + np.array([-0.005, 0.005])) ** 2)) / 2
        inside, outside = r / np.sqrt(1 - 2 / r + (3 - r) / (2 * r))  # q^2 = r (3 - r)/2
        assert outside < rzscan.bounds()[name].bands[0].low < inside


def test_a_familys_charge_keeps_its_subscript():
    r = np.geomspace(1.5, 1e4, 200).tolist()
    rows = [f"{r_s},{x!r},{1 - r_s / x!r}" for r_s in (2, 2.5, 3) for x in r]
    Path("family.csv").write_text("\n".join(["r_s,r,f", *rows]))
    assert cli("scan", "family.csv", "--by", "r_s", "-o", "family.h5").exit_code == 0
    (axes,) = rzscan.plot("family.h5", quantities="r0").axes
    assert axes.get_xlabel() == "$r_{s}$"
    np.testing.assert_allclose(*axes.lines[0].get_data(), rtol=1e-8)


def test_unlike_results_meet_in_projections_of_pi_without_what_is_excluded():
    results = rzscan.scan("rn"), rzscan.scan("frolov", {"q": "0:0.5:9", "l": "0.1:0.5:9"})
    figure = rzscan.plot(results, bound="s2")
    assert "excluded by S2 precession" in legend(figure)
    epsilon, a0 = figure.axes[0].lines[1].get_data()
    np.testing.assert_allclose(epsilon, a0, rtol=1e-8)
    assert np.nanmax(epsilon) == pytest.approx(2 / (1 + (1 - 0.54) ** 0.5) - 1, abs=1e-3)


def test_projections_of_pi_tell_what_each_bound_excludes():
    figure = rzscan.plot(rzscan.scan("rn"), against="Pi", bound=["sgra-1sigma", "sgra-2sigma"])
    tight, loose, _ = figure.axes[0].lines
    assert sum(text.startswith("excluded by") for text in legend(figure)) == 2
    assert tight.get_color() != loose.get_color() and tight.zorder < loose.zorder
    assert 0 < tight.get_xdata().min() < loose.get_xdata().min()


def test_profiles_run_along_the_radius():
    result = rzscan.scan("schwarzschild", {"M": [1, 2]}, radii="10:100:10")
    (axes,) = rzscan.plot(result, quantities="kepler_frequency").axes
    for mass, line in zip((1, 2), axes.lines, strict=True):
        np.testing.assert_allclose(line.get_ydata(), np.sqrt(mass / line.get_xdata() ** 3))


def test_one_spacetime_shows_its_functions():
    line = rzscan.plot(rzscan.scan("schwarzschild")).axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), line.get_xdata(), atol=1e-14)  # N² = x


@pytest.mark.parametrize(
    ("grid", "scan", "plot"),
    [
        ({"q": "3:4:9"}, {"quantities": "r_ps"}, {}),  # no value at all
        ({"q": "3:4:9", "l": "3:4:9"}, {"quantities": "r_ps"}, {"bound": "eht-m87"}),
        ({"q": "3:4", "l": "3:4"}, {"quantities": "r_ps", "sample": 9}, {}),
        ({"q": [0.5], "l": [0.3, 0.1, 0.3]}, {"quantities": "ppn_allowed"}, {}),
        ({"q": "0:1"}, {"quantities": "l2", "sample": 50}, {"bound": "ppn"}),
        ({"q": "0:1:3", "l": "0:1:2", "M": "1:99:4:log"}, {"quantities": "r0"}, {}),
        ({"q": "0:1:3", "l": "0:1:2"}, {"quantities": "deflection", "radii": [9]}, {}),
        ({"q": 0.5}, {"quantities": "r0"}, {"band": "5:inf", "mass": "M"}),
    ],
)
def test_awkward_results_are_drawn_without_complaint(grid, scan, plot):
    figure = rzscan.plot(rzscan.scan("frolov", {"l": 0.1} | grid, **scan), **plot)
    figure.savefig("figure.png", dpi=30)
    assert figure.axes[0].has_data()


def test_a_large_file_is_thinned_and_not_loaded(tmp_path):
    rzscan.scan("rn", {"q": "0:1:2500", "M": "1:2:2000"}, quantities="r0", out="rn.h5").close()
    unfinish(tmp_path / "rn.h5", [0])
    rzscan.plot(rzscan.scan("rn", {"q": "0:1:9", "M": "1:2:9"}, quantities="r0"))  # the imports
    tracemalloc.start()
    figure = rzscan.plot("rn.h5.partial")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    values = drawn(figure.axes[0], QuadMesh)[0].get_array()
    assert peak < 8 * 2500 * 2000 and 100_000 < values.size <= 2**18 and values.mask[0, 0]


def test_a_users_text_stays_text():
    title = r"_a $\nosuch{ $ 100% \$ x^2 \input{secret} $"
    Path("mine.toml").write_text(f"title = '{title}'\nf = '1 - 2/r + my_q/r^2 + Omicron/r^3'")
    results = [rzscan.scan("mine.toml", {"my_q": "0:1:5", "Omicron": v}) for v in (0, 0.1)]
    with mpl.rc_context({"svg.fonttype": "none", "text.usetex": True}):
        rzscan.plot(results, quantities="r0", title=title, out="mine.svg")
    assert title in Path("mine.svg").read_text("utf-8")


def test_every_label_is_valid_mathematics():
    formula = rzscan.Metric("1 - 2e-7*sqrt(r^2 + α_1)^(-3/2)/r*exp(-r/xi)", B2="1 + 2*3^k/r")
    title = labels.title_of(formula.definition, labels.for_figure)
    assert r"\sqrt{" in title and r"\alpha_{1}" in title and r"\mathrm{exp}" in title
    for text in (title, *(labels.quantity_label(name, True) for name in QUANTITIES)):
        assert MathTextParser("path").parse(text).width > 0


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_only_an_earlier_figure_is_replaced_unasked(name, start):
    cli("scan", "rn", "q=0:1:5", "--quantities", "r0", "-o", "a.h5")
    Path(name).write_bytes(b"mine")
    assert cli("plot", "a.h5", "-o", name).exit_code == 2 and Path(name).read_bytes() == b"mine"
    assert cli("plot", "a.h5", "-o", name, "--overwrite").exit_code == 0
    first = Path(name).read_bytes()
    assert cli("plot", "a.h5", *(["-o", name] * (name != "a.png"))).stdout == f"{name}\n"
    assert first.startswith(start) and Path(name).read_bytes() == first


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o a.gif", "must end in one of .png, .pdf, .svg"),
        ("--quantities qnm", "holds nothing of the group qnm"),
        ("--against orbits", "one quantity"),
        ("--against q,M", "M is not swept"),
        ("--bound nothing", "unknown bound"),
        ("--radii 1:9:9", "needs a function of the radius"),
        ("--quantities N2 --radii -1,2", "positive, finite"),
        ("--quantities status --against r0", "the flags are drawn against swept charges"),
        ("--mass 1", "only to a bound"),
        ("--label a --label b", "2 labels for 1 results"),
        ("a.h5 --quantities r0", "--against"),
        ("b.h5", "there is no file b.h5"),
    ],
)
def test_bad_input_names_its_cause(words, cause):
    cli("scan", "frolov", "q=0:1:9", "l=0:1:9", "-o", "a.h5")
    result = cli("plot", "a.h5", *words.split())
    assert result.exit_code == 2 and cause in result.stderr
