"""A figure says only what is so: its title, its slice, its colours, its curves and its axes."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh
from matplotlib.colors import to_rgb
from matplotlib.contour import ContourSet

import rzscan
from rzscan.analysis.figures import canvas, style
from tests.support.figures import drawn, legend, note
from tests.support.scanning import cli

LONG = "1 - 2/r + " + " + ".join(f"{k + 0.5}*q^{k}/r^{k}" for k in range(2, 14))


@pytest.fixture(scope="module")
def frolov():
    return rzscan.scan("frolov", {"q": "0:1:21", "l": "0.01:0.5:21"})


def is_within(figure, artists):
    figure.draw_without_rendering()
    boxes = [each.get_window_extent() for each in artists]
    return all(0 <= box.x0 < box.x1 <= figure.bbox.x1 for box in boxes)


def test_a_title_keeps_its_commas():
    result = rzscan.scan("1 - 2/r*hyp2f1(1/4, 1/2, 5/4, -q^2/r^4)", {"q": "0:1:5"}, quantities="r0")
    assert "{1}/{4},{1}/{2},{5}/{4}," in rzscan.plot(result).get_suptitle()


def test_long_titles_and_labels_are_wrapped_and_not_cut():
    result = rzscan.scan(LONG, {"q": "0:0.3:5"}, quantities="r0")
    figure = rzscan.plot(result)
    assert "{13.5}" in figure.get_suptitle() and is_within(figure, figure.texts)
    words = "The horizon of a $5 hole, " * 8 + "in full"
    figure = rzscan.plot(result, result, title=words, label=[words, "b"])
    for text in figure.get_suptitle(), legend(figure)[0]:
        assert text.replace("\n", " ").replace(r"\$", "$") == words
    assert is_within(figure, [*figure.texts, *figure.legends])


def test_a_slice_is_named_even_at_a_default():
    result = rzscan.scan("rz", {"epsilon": "0:0.3:5", "a1": [-0.1, 0, 0.1]}, quantities="xi_ps")
    assert "$a_{1} = 0$" in rzscan.plot(result, at={"a1": 0}).get_suptitle()
    assert "a_{0}" not in rzscan.plot(result, at={"a1": 0}).get_suptitle()


@pytest.mark.filterwarnings("ignore:f tends to")
def test_a_figure_says_if_t_is_rescaled():
    result = rzscan.scan("1/(1-l) - 2M/r", {"l": "0:0.2:4"}, quantities="qnm,r_ps")
    assert "$t$ is rescaled" in note(rzscan.plot(result, quantities="qnm_re", title=""))
    assert "rescaled" not in note(rzscan.plot(result, quantities="r_ps"))


def test_a_users_variable_does_not_take_a_newer_quantitys_symbol():
    result = rzscan.scan("rn", {"q": "0:1:5"}, quantities="r0", derive="delay_s = 2 r0")
    assert rzscan.plot(result, quantities="delay_s").axes[0].get_ylabel() == r"$\mathrm{delay\_s}$"


@pytest.mark.parametrize("power", [1, 2])
def test_no_curve_crosses_a_pole(power):
    result = rzscan.scan("1 - 2/r", {"k": [1e-4, 0.1]}, B2=f"1 + k/(r - 1.51)^{power}")
    weak, strong = rzscan.plot(result, quantities="B2", radii="1:4:100").axes[0].lines
    for r, B2 in weak.get_data(), strong.get_data():
        assert not ((r[:-1] < 1.51) & (r[1:] > 1.51)).any()
        assert np.isfinite(B2).sum() == 100 and np.isfinite(B2[abs(r - 1.51) > 0.1]).all()
        assert np.isnan(r).sum() <= power  # an even pole may lie on either side of its peak


@pytest.mark.parametrize("power", [0.5, 1, 2, 3])
def test_a_pole_is_found_wherever_it_lies_between_two_points(power):
    x = np.linspace(0, 1, 101)
    for pole in np.linspace(0.5001, 0.5099, 9):
        for sign in 1, np.sign(x - pole):
            cuts = np.flatnonzero(canvas.jumps(50 + sign * abs(x - pole) ** -power))
            assert 50 in cuts and {*cuts} <= {49, 50, 51}


def test_a_smooth_peak_is_no_pole():
    x = np.linspace(-5, 5, 200)
    assert not any(canvas.jumps(y).any() for y in (1 / (x**2 + 0.02), np.exp(-9 * x**2), x))


def test_faded_colours_are_on_the_colour_bar(frolov):
    axes, bar = rzscan.plot(frolov, bound="sgra-1sigma,sgra-2sigma").axes
    veils = [each.get_facecolor()[0] for each in drawn(axes, ContourSet) if each.zorder == 0.3]
    assert [tuple(each) for each in veils] == [bar.patches[-1].get_facecolor()]


def test_no_model_has_the_colour_of_a_bound():
    models, bounds = (np.array([*map(to_rgb, c)]) for c in (style.COLOURS, style.BOUND_COLOURS))
    assert np.linalg.norm(models[:, None] - bounds, axis=-1).min() > 0.2


def test_axis_limits(frolov, tmp_path):
    axes, bar = rzscan.plot(frolov, quantities="xi_ps", xlim=(0.1, 0.4), ylim=":1/4").axes
    assert (axes.get_xlim(), axes.get_ylim()) == ((0.1, 0.4), (0.01, 0.25))
    assert bar.get_ylim()[1] > 5
    frolov.to_netcdf(path := tmp_path / "a.h5", engine="h5netcdf")
    assert cli("plot", path, "--quantities", "r0", "--xlim", "-1:2").exit_code == 0
    assert "LOW:HIGH" in cli("plot", path, "--quantities", "r0", "--ylim", "3").stderr
    assert "both ends" in cli("plot", path, "--quantities", "r0", "--ylim", "3:").stderr


def test_each_family_runs_over_its_own_range():
    results = [rzscan.scan("rn", {"q": f"0:{M}:30", "M": M}, quantities="r0") for M in (1, 4)]
    figure = rzscan.plot(results, normalize=True)
    for M, line in zip((1, 4), figure.axes[0].lines, strict=True):
        x, r0 = line.get_data()
        np.testing.assert_allclose(r0, M * (1 + np.sqrt(1 - x**2)), rtol=1e-7)
    assert figure.axes[0].get_xlim() == (0, 1) and "$q = 4$ at 1" in legend(figure)[1]
    with pytest.raises(rzscan.InputError, match="several results"):
        rzscan.plot(results[0], normalize=True)


@pytest.mark.filterwarnings("error")
def test_a_profile_against_the_tortoise_coordinate():
    result = rzscan.scan("schwarzschild", quantities="r0")
    figure = rzscan.plot(result, quantities="N2", against="tortoise", radii="2.1:9:50")
    tortoise, N2 = figure.axes[0].lines[0].get_data()
    r = 2 / (1 - N2)
    assert np.ptp(tortoise - r - 2 * np.log(r / 2 - 1)) < 1e-9
    (axes,) = rzscan.plot(result, quantities="N2", against="tortoise").axes
    assert -0.1 < axes.get_ylim()[0] < 0  # the inside of the hole is not drawn, and has no say
    with pytest.raises(rzscan.InputError, match="such as --quantities N2"):
        rzscan.plot(result, against="tortoise")
    held = rzscan.scan("schwarzschild", quantities="r0,N2,tortoise")
    assert [each.get_ylabel() for each in rzscan.plot(held, against="tortoise").axes] == ["$N^2$"]


def test_a_variable_that_is_reduced_over_a_charge(frolov):
    largest = frolov.r_isco.max("l")
    for source, name in (
        (largest, None),
        (frolov.max("l"), "r_isco"),
        (frolov.assign(m=largest), "m"),
    ):
        figure = rzscan.plot(source, quantities=name)
        (axes,) = figure.axes
        np.testing.assert_array_equal(axes.lines[0].get_data(), [frolov.q, largest])
        assert axes.get_xlabel() == "$q$" and (source is largest or "over $l$" in note(figure))
    with pytest.raises(rzscan.InputError, match="reduced"):
        rzscan.plot(frolov.max("l"), bound="eht-m87")
    cube = rzscan.scan("frolov", {"q": "0:0.3:4", "l": "0.1:0.3:5", "M": [1, 2]}, quantities="r0")
    (mesh,) = drawn(rzscan.plot(cube.r0.mean("M")).axes[0], QuadMesh)
    np.testing.assert_array_equal(mesh.get_array().T, cube.r0.mean("M"))


def test_the_quantities_may_be_any_iterable():
    result = rzscan.scan("rn", {"q": "0:1:20"}, quantities="orbits")
    figure = rzscan.plot(result, quantities=iter(["r_ps", "r_isco"]))
    assert [axes.get_ylabel()[:3] for axes in figure.axes] == ["$r_", "$r_"]


def test_bins_are_drawn_at_their_middles():
    result = rzscan.scan("rn", {"q": [0, 0.28, 0.6, 0.8]}, quantities="r0")
    (line,) = rzscan.plot(result.r0.groupby_bins("q", [-0.5, 0.5, 1]).min()).axes[0].lines
    np.testing.assert_allclose(line.get_data(), [[0, 0.75], [1.96, 1.6]])


def test_a_variable_runs_along_names_and_leaves_out_a_coordinate_that_is_nan():
    results = [rzscan.scan("rn", {"q": [0, np.nan, q]}, quantities="r0") for q in (0.6, 0.8, 1)]
    least = xr.concat([each.r0.min() for each in results], xr.Variable("model", ["a", "b", "c"]))
    names, r0 = rzscan.plot(least).axes[0].lines[0].get_data()
    assert list(names) == ["a", "b", "c"] and r0 == pytest.approx([1.8, 1.6, 1])
    plane = rzscan.scan("rn", {"q": [0, np.nan, 0.6], "M": [0.75, 1]}, quantities="r0")
    (mesh,) = drawn(rzscan.plot(plane.r0).axes[0], QuadMesh)
    np.testing.assert_allclose(mesh.get_array(), [[1.5, 1.2], [2, 1.8]])
    with pytest.raises(rzscan.InputError, match="unstack"):
        rzscan.plot(plane.r0.stack(point=["q", "M"]))


@pytest.mark.parametrize("q", [[0.6, 0.6], [0.6, np.nan]])
def test_a_charge_with_one_distinct_value_is_drawn_as_fixed(q):
    figure = rzscan.plot(rzscan.scan("rn", {"q": q}), quantities="r0", bound="eht-m87")
    assert "$q = 0.6$" in figure.get_suptitle()
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([1.8])
    with pytest.raises(rzscan.InputError, match="no finite value"):
        rzscan.plot(rzscan.scan("rn", {"q": [np.nan, np.nan]}))
