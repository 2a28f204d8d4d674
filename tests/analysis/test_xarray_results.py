"""Results that xarray has joined, masked, interpolated, cut down or saved again."""

import json

import numpy as np
import pytest
import xarray as xr

import rzscan
from rzscan import Flag, flagged
from rzscan.analysis.results import Result
from tests.support.scanning import cli, loaded, unfinish

pytestmark = pytest.mark.usefixtures("in_empty_folder")
LIMIT = 0.9035019371909  # of Reissner-Nordström's q, by eht-m87
ANALYSES = {
    "constrain": lambda data: rzscan.constrain(data, bound="eht-m87"),
    "compare": lambda data: rzscan.compare(data, data),
    "export": lambda data: rzscan.export(data, "out.csv"),
    "plot": lambda data: rzscan.plot(data, quantities="xi_ps"),
}


@pytest.fixture(scope="module")
def rn():
    return rzscan.scan("rn", {"q": "0:1.5:31"})


def exported(data, **options):
    return np.genfromtxt(rzscan.export(data, "out.csv", **options), delimiter=",", names=True)


def ends(constraint):
    return [(each.low, each.high, each.high_end) for each in constraint.intervals]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_dimension_that_is_no_charge_is_refused(rn, analysis):
    bardeen, heavy = rzscan.scan("bardeen", {"q": rn.q}), rzscan.scan("rn", {"q": rn.q, "M": 2})
    both = xr.concat([rn, bardeen], "model")
    both.to_netcdf("both.nc")
    for data in (both, both[["xi_ps"]], "both.nc", xr.concat([rn, heavy], "model")):
        with pytest.raises(rzscan.InputError, match="dimension 'model' is no charge"):
            ANALYSES[analysis](data)


@pytest.mark.parametrize("values", ["0:1.5:31", "0:0.7:9"])
def test_a_part_of_a_join_is_not_judged_by_the_first_metric(rn, values):
    both = xr.concat([rn, rzscan.scan("bardeen", {"q": values})], "model", join="outer")
    assert ends(ANALYSES["constrain"](both.isel(model=0)))[0][0] == 0
    for analysis in ("constrain", "compare"):
        with pytest.raises(rzscan.InputError, match="are not that metric's"):
            ANALYSES[analysis](both.isel(model=1))
    with pytest.warns(rzscan.InputWarning, match="names the metric reissner-nordstrom"):
        ANALYSES["export"](both.isel(model=1))


def test_a_join_along_a_charge_is_a_grid_and_a_stack_is_a_sample(rn):
    whole = rzscan.scan("rn", {"M": [1, 2], "q": rn.q})
    joined = xr.concat([rn, rzscan.scan("rn", {"q": rn.q, "M": 2})], "M")
    expected = ANALYSES["constrain"](whole).mask.values
    for data, mask in [
        (joined, expected),
        (joined.transpose(), expected.T),
        (whole.stack(point=("M", "q")), expected.ravel()),
    ]:
        found = rzscan.constrain(data, bound="eht-m87", out="mask.h5")
        assert found.mask.values.tolist() == mask.tolist()


def test_modes_have_dimensions_of_their_own(rn):
    modes = rn.assign(qnm_re=rn.r0 * xr.DataArray([1, 2], {"overtone": [0, 1]}))
    assert Result.of(modes.transpose()).values(["qnm_re"])["qnm_re"].shape == (31, 2)
    assert ends(ANALYSES["constrain"](modes)) == ends(ANALYSES["constrain"](rn))


FEW = "mass,r0,a1,linf,ppn_allowed,xi_ps,r_isco,rz_xi_ps"  # each takes time to save and to open
CHANGES = {
    "where": lambda data: data.where(data.q < 1.2),
    "drop": lambda data: data.where(data.q < 1.2, drop=True),
    "interp": lambda data: data.interp(q=[0, *(data.q.values[1:] - 0.025)]),
    "subset": lambda data: data[["xi_ps"]],
    "masked subset": lambda data: data[["xi_ps"]].where(data.q < 1.03),
    "reindex": lambda data: data.reindex(q=[*data.q.values, 2]),
}


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_result_that_was_saved_again_is_judged_rightly(change, engine):
    with rzscan.scan("rn", {"q": "0:1.5:31"}, quantities=FEW, out="rn.h5") as scanned:
        data = CHANGES[change](scanned).load()
    data.to_netcdf("again.nc", engine=engine)
    assert loaded("again.nc").equals(data)
    true = rzscan.evaluate("rn", {"q": data.q})
    masked = data.get("status", data.xi_ps.where(np.isfinite(true["xi_ps"]), 0)).isnull().values

    limit = ANALYSES["constrain"]("again.nc")
    assert ends(limit) == [(0, pytest.approx(LIMIT), "bound")]
    assert limit.mask.values.tolist() == (data.q < LIMIT).values.tolist()
    assert (limit.counts["unfinished"], limit.counts.get("masked", 0)) == (0, masked.sum())
    table = exported("again.nc")
    np.testing.assert_array_equal(table["status"], np.where(masked, np.nan, true["status"]))
    np.testing.assert_array_equal(table["xi_ps"], data.xi_ps)

    facts = json.loads(cli("info", "again.nc", "--json").stdout)
    assert (facts["complete"], facts["shape"]) == (True, [data.q.size])
    assert facts["masked"] == masked.sum() and "unfinished" not in facts["flags"]
    assert facts["flags"].get("no_horizon", 0) == (data.q[~masked] > 1).sum()
    again = cli("scan", "rn", "q=0:1.5:31", "--quantities", FEW, "-o", "again.nc")
    assert again.exit_code == 2 and "holds another scan" in again.stderr


def test_a_tables_result_can_be_saved_again():
    r = np.geomspace(2, 1000, 300)
    result = rzscan.scan(rzscan.Metric.from_table(r, 1 - 2 / r))
    result.to_netcdf("table.nc")
    assert loaded("table.nc").identical(result) and cli("info", "table.nc").exit_code == 0
    assert str(ANALYSES["constrain"]("table.nc")) == "eht-m87: allowed"


def test_a_limit_ends_at_the_mask(rn):
    found = ANALYSES["constrain"](rn.where((rn.q < 0.32) | (rn.q > 0.58)))
    assert ends(found) == [
        (0, pytest.approx(0.3), "range"),
        (pytest.approx(0.6), pytest.approx(LIMIT), "bound"),
    ]
    assert ANALYSES["constrain"](rn.where((rn.q < 0.2) | (rn.q == 0.5))).verdict == "unconstrained"
    own = rn.assign(mine=2 * rn.q).where(rn.q < 0.52)
    assert ends(rzscan.constrain(own, band="mine=0:2")) == [(0, 0.5, "range")]
    with pytest.raises(rzscan.InputError, match="every point of the result is masked"):
        ANALYSES["constrain"](rn.where(rn.q < 0))


def test_the_rim_of_a_mask_is_no_boundary():
    data = rzscan.scan("rn", {"q": "0:1:11", "M": "0.8:1:5"})
    found = ANALYSES["constrain"](data.where(data.q > 0.3))
    q, mass = np.concatenate(found.boundary).T
    np.testing.assert_allclose(q / mass, LIMIT)
    assert "15 masked" in str(found) and "unfinished" not in str(found)
    assert len(rzscan.plot(data.where(data.q > 0.3), bound="eht-m87").axes[0].lines) == 1


def test_unfinished_points_stay_so_under_a_mask(tmp_path):
    rzscan.scan("rn", {"q": "0:1:30000"}, quantities="xi_ps", out="rn.h5").close()
    lost = unfinish(tmp_path / "rn.h5", [0])
    data = loaded("rn.h5.partial")
    counts = ANALYSES["constrain"](data.where(data.q < 1)).counts
    assert (counts["unfinished"], counts["masked"]) == (lost.sum(), 1)


def test_a_condition_on_the_radius_leaves_one_value_for_each_point():
    data = rzscan.scan("rn", {"q": "0:1:5"}, radii=[7, 8, 9])
    table = exported(data.where(data.radius < 9), quantities="xi_ps")
    assert table["xi_ps"].tolist() == data.xi_ps.values.tolist()


def test_flags_select_one_after_another(rn):
    naked = rn.where(flagged(rn, "no_horizon"))
    rings = naked.where(flagged(naked, "no_shadow") & ~flagged(naked, Flag.no_isco), drop=True)
    assert rings.q.values.tolist() == [1.05]  # 1 < q < sqrt(9/8)
    assert not flagged(naked, "unfinished", "invalid").any()
    for data in (rn, rn[["r0"]], rn.interp(q=[0.99, 1.025]), rn.isel(q=[30]).where(True)):
        assert flagged(data, "no_horizon").values.tolist() == (data.q > 1).values.tolist()
    with pytest.raises(rzscan.InputError, match="The flags are invalid, "):
        flagged(rn, "horizon")
