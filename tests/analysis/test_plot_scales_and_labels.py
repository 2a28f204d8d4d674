"""What a referee looks for in a figure: scales, limits, symbols, and which mode is shown."""

import numpy as np
import pytest
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.contour import ContourSet

import rzscan
from rzscan.analysis import labels
from rzscan.analysis.figures import canvas
from tests.support.figures import drawn, legend
from tests.support.scanning import cli

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

BOTH = "sgra-1sigma,sgra-2sigma"


@pytest.fixture(scope="module")
def frolov():
    return rzscan.scan("frolov", {"q": "0:1:41", "l": "0:0.8:41"})


@pytest.fixture(scope="module")
def modes():
    options = {"quantities": "qnm,r0", "multipole": [2, 3], "overtone": [0, 1], "spin": 2}
    return rzscan.scan("rn", {"q": "0:0.5:6", "M": "1:2:6"}, **options)


def mesh_of(figure):
    return drawn(figure.axes[0], QuadMesh)[0]


def note(figure):
    return figure.legends[0].get_title().get_text().replace("\n", " ")


def shadow_of_rn(q):
    r = (3 + np.sqrt(9 - 8 * q**2)) / 2
    return r / np.sqrt(1 - 2 / r + q**2 / r**2)


def test_a_scale_holds_smooth_data_and_leaves_out_a_pole(frolov):
    assert mesh_of(rzscan.plot(frolov, quantities="epsilon")).get_clim() == pytest.approx((0, 1))
    x, y = np.meshgrid(*[np.linspace(0, 1, 100)] * 2)
    scale, beyond = canvas.colour_scale("mine", (x * y) ** 8)
    assert (scale["norm"].vmax, beyond) == (1, "neither")
    scale, beyond = canvas.colour_scale("mine", 1 / (x - 0.5001 * y - 0.3))
    assert scale["norm"].vmax < 50 and beyond == "both"


def test_r0_is_painted_only_where_it_is_a_surface(frolov):
    painted = ~mesh_of(rzscan.plot(frolov, quantities="r0")).get_array().mask.T
    np.testing.assert_array_equal(painted, ~rzscan.flagged(frolov, "no_horizon"))


def test_each_bound_has_its_own_limit_and_the_colour_of_its_legend():
    figure = rzscan.plot(rzscan.scan("rn", {"q": "0:1:50"}), bound=BOTH)
    (axes,) = figure.axes
    limits = [line.get_segments()[0][0, 0] for line in axes.collections]
    np.testing.assert_allclose(shadow_of_rn(np.array(limits)), [4.55, 4.21], rtol=1e-6)
    assert [text.get_text() for text in axes.texts] == ["$q = 0.798$", "$q = 0.939$"]
    narrow, wide = (patch for patch in axes.patches if patch.get_fill())
    keys = [handle.get_facecolor() for handle in figure.legends[0].legend_handles[:2]]
    assert keys == [narrow.get_facecolor(), wide.get_facecolor()]
    assert keys[0][3] == 1 and narrow.zorder > wide.zorder


def test_each_bound_has_its_own_contour(frolov):
    lines = [c for c in drawn(rzscan.plot(frolov, bound=BOTH).axes[0], ContourSet) if not c.filled]
    ends = np.array([line.get_paths()[0].vertices[:, 0].max() for line in lines])
    np.testing.assert_allclose(shadow_of_rn(ends), [4.55, 4.21], rtol=1e-3)


def test_options_of_the_shadow_do_not_trouble_another_bound():
    result = rzscan.scan("rn", {"q": "0:1:20"})
    figure = rzscan.plot(result, bound="eht-m87,ppn", observer=1e4, mass="M")
    assert figure.axes[0].get_ylabel() == r"$r_\mathrm{sh}/M$" and len(figure.axes[0].texts) == 2


def test_projections_grey_out_sparse_cells_and_mark_schwarzschild():
    grid = {"epsilon": "-0.5:1", "a0": "-1:1", "a1": "-1:1", "a2": "-1:1"}
    result = rzscan.scan("rz", grid, sample=8192)
    figure = rzscan.plot(result, bound="eht-m87")
    share, grey = drawn(figure.axes[0], QuadMesh)
    corners, valid = share.get_coordinates(), ~rzscan.flagged(result, "invalid").values
    edges = corners[:, 0, 1], corners[0, :, 0]
    counts = np.histogram2d(result.charge_a0[valid], result.charge_epsilon[valid], edges)[0]
    np.testing.assert_array_equal(share.get_array().mask, counts < 10)
    np.testing.assert_array_equal(~grey.get_array().mask, (counts > 0) & (counts < 10))
    assert {"too few valid points", "Schwarzschild"} <= {*legend(figure)}
    assert drawn(figure.axes[0], PathCollection)[0].get_offsets().tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("typed", "name", "symbol"),
    [
        ("r_s", "rs", "r_{s}"),
        (r"\rho_s", "rhos", r"\rho_{s}"),
        ("ρₛ", "rhos", r"\rho_{s}"),
        (r"Q_{\rm eff}", "Qeff", r"Q_{\mathrm{eff}}"),
        ("r_+", "rplus", "r_{+}"),
        ("r^2_h", "rh", "r_{h}"),
        ("Subscript[r, s]", "rs", "r_{s}"),
        ("eps", "eps", r"\mathrm{eps}"),
        ("core_radius", "core_radius", r"\mathrm{core\_radius}"),
    ],
)
def test_a_charge_keeps_its_subscript(typed, name, symbol):
    assert labels.symbol(name, rzscan.Metric(f"1 - 2/r + ({typed})/r^3").definition) == symbol


def test_subscripts_come_back_from_a_file(tmp_path):
    path, grid = tmp_path / "a.h5", {"r_s": "1:2:3", "rho_s": 0.1}
    rzscan.scan(r"1 - r_s/r + \rho_s/r^2", grid, quantities="r0", out=path).close()
    figure = rzscan.plot(path)
    assert figure.axes[0].get_xlabel() == "$r_{s}$" and r"\rho_{s} = 0.1" in figure.get_suptitle()
    table = rzscan.export(path, tmp_path / "a.tex").read_text()
    assert "$r_{s}$ &" in table and r"$\rho_{s} = 0.1$" in table


def test_f_and_a_potential_are_drawn_from_a_result_without_them():
    result = rzscan.scan("rn", {"q": [0, 0.5, 0.9]}, quantities="r0")
    figure = rzscan.plot(result, quantities="N2,V", derive={"V": "N2/r^2"})
    assert legend(figure) == ["$q = 0$", "$q = 0.5$", "$q = 0.9$"]
    for axes, power in zip(figure.axes, (0, 2), strict=True):
        for q, line in zip(result.q.values, axes.lines, strict=True):
            r, values = line.get_data()
            np.testing.assert_allclose(values * r**power, 1 - 2 / r + q**2 / r**2, atol=1e-9)
    assert 1 / 27 < figure.axes[1].get_ylim()[1] < 0.1  # the peak, and not the singularity


def test_radii_replace_those_of_the_result():
    result = rzscan.scan("schwarzschild", quantities="N2", derive={"V": "N2/r^2"})
    r, values = rzscan.plot(result, quantities="V", radii="3:4:3").axes[0].lines[0].get_data()
    assert r.tolist() == [3, 3.5, 4] and values[0] == pytest.approx(1 / 27)


def test_the_flags_are_mapped(frolov):
    figure = rzscan.plot(frolov, quantities="status")
    shown = np.array(legend(figure))[mesh_of(figure).get_array().T.filled()]
    for flag in ("no_horizon", "no_photon_sphere", "extremal"):
        np.testing.assert_array_equal(np.char.find(shown, flag) >= 0, rzscan.flagged(frolov, flag))


def test_the_flags_of_one_charge_are_rows():
    result = rzscan.scan("rn", {"q": [0.5, 1, 1.5]}, quantities="r0")
    (axes,) = rzscan.plot(result, quantities="status").axes
    rows = zip(axes.get_yticklabels(), axes.collections, strict=True)
    found = {name.get_text(): [each[0, 0] for each in row.get_segments()] for name, row in rows}
    assert found == {"no_horizon": [1.5], "extremal": [1]}


def test_each_mode_has_a_curve(modes):
    figure = rzscan.plot(modes, quantities="qnm_im", at={"M": 1})
    assert legend(figure) == [rf"$\ell = {k}$, $n = {n}$" for k in (2, 3) for n in (0, 1)]
    curves = [line.get_ydata() for line in figure.axes[0].lines]
    np.testing.assert_array_equal(curves, modes.qnm_im.sel(M=1).values.reshape(6, 4).T)
    assert "spin 2" in note(figure) and "assuming Einstein's equations" in note(figure)


def test_each_mode_has_a_map(modes):
    figure = rzscan.plot(modes, quantities="qnm_re", at={"overtone": 1})
    assert figure.axes[1].get_title().endswith(r"$\ell = 3$, $n = 1$")
    (mesh,) = drawn(figure.axes[1], QuadMesh)
    np.testing.assert_array_equal(mesh.get_array().T, modes.qnm_re.sel(multipole=3, overtone=1))


def test_a_single_mode_is_named_whatever_the_title(modes):
    one = modes.sel(M=1, multipole=3, overtone=1)
    assert r"$\ell = 3$, $n = 1$, spin 2" in note(rzscan.plot(one, title=""))
    assert "spin 2" in note(rzscan.plot(one, quantities="r0", band="qnm_re=0:0.6"))
    assert not rzscan.plot(one, quantities="r0").legends


@pytest.mark.parametrize(
    "options", [{"at": {"q": 0, "M": 1}}, {"at": {"M": 1}, "against": "qnm_re"}, {"against": "q"}]
)
def test_every_kind_of_figure_takes_lists_of_modes(modes, options):
    figure = rzscan.plot(modes, quantities="qnm_im", **options)
    assert sum(len(axes.lines) for axes in figure.axes) == 4 and "spin 2" in note(figure)


def test_the_other_commands_take_lists_of_modes(tmp_path):
    path, options = tmp_path / "a.h5", {"quantities": "coefficients,qnm", "overtone": [0, 1]}
    rzscan.scan("rn", {"q": "0.1:0.5:4"}, out=path, **options).close()
    assert "overtone" in cli("info", path).stdout
    assert cli("compare", path, path, "-o", tmp_path / "map.csv").exit_code == 0
