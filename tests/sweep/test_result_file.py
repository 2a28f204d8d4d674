"""The result file: what other programs read in it, and what rzscan does with a bad one."""

import json
import tomllib
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr

import rzscan
from rzscan import Flag, InputError
from rzscan.compute.quantities import GROUPS, members
from rzscan.sweep.file.layout import RESERVED
from tests.support.scanning import assert_same_bits, cli, loaded, partial, unfinish

ENGINES = ("h5netcdf", "netcdf4")
# Some wheels of netCDF4 were built against an older NumPy, which is harmless.
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")

SCANS = {
    "point": ("schwarzschild", {}, {"quantities": "orbits"}),
    "grid": ("frolov", {"l": "0.1:0.7:5", "q": [0, 0.3]}, {}),
    "profiles": ("rn", {"q": "0:1:4"}, {"quantities": "r0,profiles", "radii": "6:9:3"}),
    "sample": ("rn", {"q": "0:1", "M": "1:2"}, {"sample": 9, "quantities": "r0,ppn_allowed"}),
    "names": ("1 - 2mass/r + table/r^2", {"mass": [1, 2], "table": 0.1}, {"quantities": "mass"}),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.h5"


@pytest.mark.parametrize("kind", SCANS)
def test_every_reader_sees_what_a_scan_in_memory_gives(kind, path):
    metric, grid, options = SCANS[kind]
    expected = rzscan.scan(metric, grid, **options)
    with rzscan.scan(metric, grid, out=path, **options) as result:
        expected.attrs["history"] = result.attrs["history"]
        xr.testing.assert_identical(result, expected)
    for engine in ENGINES:
        with xr.open_dataset(path, engine=engine) as result:
            xr.testing.assert_identical(result, expected)
            assert dict(result.dtypes) == dict(expected.dtypes)
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_h5py_alone_finds_the_documented_layout(path):
    rzscan.scan("rn", {"q": [0, 0.6, 1.2], "M": [1, 2]}, order=2, out=path).close()
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("rzscan", 1)
        assert file.attrs["rzscan_version"] == rzscan.__version__
        assert tomllib.loads(file.attrs["metric"])["name"] == "reissner-nordstrom"
        request = json.loads(file.attrs["request"])
        assert request["order"] == 2
        for name in request["quantities"]:
            assert file[name].dtype == ("i1" if name == "ppn_allowed" else "f8")
            assert [dim[0].name for dim in file[name].dims] == ["/q", "/M"]
            assert {"long_name", "units"} <= set(file[name].attrs)
        assert file["ppn_allowed"].attrs["dtype"] == "bool"
        np.testing.assert_allclose(file["r0"][:, 0], [2, 1.8, 2], rtol=1e-10)
        status = file["status"]
        masks = dict(
            zip(status.attrs["flag_meanings"].split(), status.attrs["flag_masks"], strict=True)
        )
        assert (status.dtype, masks["no_horizon"], masks["imprecise_qnm"]) == ("u4", 4, 2**15)
        assert list(status[:, 0] & 4) == [0, 0, 4]


def test_a_charge_named_like_a_quantity_is_stored_under_another_name():
    result = rzscan.scan("1 - 2/r + a8/r^2 + radius/r^3", {"a8": [0, 0.1], "radius": 0})
    assert set(result.coords) == {"charge_a8", "charge_radius"}
    # The list is that of format 1, and a later quantity does not join it.
    groups = GROUPS[: GROUPS.index("qnm") + 1]
    names = {name for group in groups for name in members(group, 8, "boson-star")}
    assert {*names, "status", "radius", "sample"} == RESERVED


@pytest.mark.parametrize("sample", [None, 4])
def test_a_charge_named_like_a_later_quantity_gives_way_only_to_it(sample, path, monkeypatch):
    monkeypatch.setattr("rzscan.sweep.file.layout.RESERVED", RESERVED - {"lyapunov"})
    metric, grid = "1 - 2/r + lyapunov/r^2", {"lyapunov": "0:0.5:4"}
    assert "lyapunov" in rzscan.scan(metric, grid, sample=sample).coords
    with rzscan.scan(metric, grid, quantities="strong", sample=sample, out=path) as result:
        assert "charge_lyapunov" in result.coords and "lyapunov" in result.data_vars
    table = rzscan.export(path, path.with_suffix(".csv")).read_text()
    assert table.startswith("charge_lyapunov,strong_a,strong_b,lyapunov,status")
    assert cli("info", path).exit_code == 0


def test_a_table_is_kept_with_its_result(path):
    r = 2 / np.linspace(1, 0.01, 200)
    rzscan.scan(rzscan.Metric.from_table(r, 1 - 2 / r), out=path).close()
    table = rzscan.get_metric(loaded(path)).definition.table
    np.testing.assert_array_equal([table["r"], table["f"]], [r, 1 - 2 / r])
    for engine in ENGINES:
        with xr.open_dataset(path, group="metric-table", engine=engine) as rows:
            np.testing.assert_array_equal(rows.r, r)
    with pytest.raises(InputError, match="the table's rows"):
        rzscan.scan(rzscan.Metric.from_table(r, 1 - 1.9 / r), out=path)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_selection_that_xarray_saved_is_still_a_result(engine, path, tmp_path):
    with rzscan.scan("rn", {"q": "0:1.5:16"}, out=path) as result:
        part = result[["r0", "status"]].isel(q=slice(8, None)).load()
    part.to_netcdf(tmp_path / "part.nc", engine=engine)
    assert_same_bits(loaded(tmp_path / "part.nc"), part)
    facts = json.loads(cli("info", tmp_path / "part.nc", "--json").stdout)
    assert (facts["points"], facts["flags"]["no_horizon"], facts["quantities"]) == (8, 5, ["r0"])


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        ({"q": "0:1.2:13", "M": "1:2:2001"}, {"quantities": "r0,ppn_allowed,kepler_frequency"}),
        ({"q": "0:1.2"}, {"quantities": "r0", "sample": 26_000}),
    ],
)
def test_a_partial_file_loads_with_its_gaps_blank_and_then_resumes(grid, options, path):
    options |= {"radii": [8, 9]} if "sample" not in options else {}
    rzscan.scan("rn", grid, out=path, threads=4, **options).close()
    whole = loaded(path)
    lost = xr.Variable(whole.status.dims, unfinish(path, [0, 2, -1]))
    assert 0 < lost.sum() < lost.size

    with rzscan.load(partial(path)) as result:
        for name, variable in whole.variables.items():
            if name in whole.data_vars or variable.dims == ("sample",):
                blank = {"status": Flag.unfinished.value, "ppn_allowed": False}.get(name, np.nan)
                expected = variable.where(~lost, blank)
                for key in [-1, slice(None, None, -7), [5, 0, -2], slice(0, 0), slice(None)]:
                    np.testing.assert_array_equal(result[name][key], expected[key])
                assert result[name].dtype == variable.dtype
    with pytest.warns(UserWarning, match="unfinished"):
        rzscan.load(path).close()

    facts = json.loads(cli("info", partial(path), "--json").stdout)
    assert (facts["complete"], facts["finished"]) == (False, (~lost).sum())
    horizonless = ((whole.status.variable & Flag.no_horizon.value) > 0) & ~lost
    assert facts["flags"]["no_horizon"] == horizonless.sum()
    assert "unfinished" in cli("info", path).stdout

    rzscan.scan("rn", grid, out=path, threads=1, **options).close()
    assert_same_bits(loaded(path), whole)


def test_load_and_info_do_not_read_a_file_into_memory(path, monkeypatch):
    monkeypatch.setattr("rzscan.sweep.file.dataset._LONGEST_INDEX", 1000)
    monkeypatch.setattr("rzscan.sweep.file.reading._AT_ONCE", 4096)
    rzscan.scan("rn", {"q": "0:1:400001"}, quantities="linf,r0", out=path).close()
    tracemalloc.start()
    try:
        with rzscan.load(path) as result:
            assert result.r0[240_000].item() == pytest.approx(1.8, rel=1e-10)
        assert "400,001" in cli("info", path).stdout
        assert tracemalloc.get_traced_memory()[1] < 400_001 * 8 / 2
    finally:
        tracemalloc.stop()


def spoil(path, how):
    if how == "truncated":
        path.write_bytes(path.read_bytes()[:-100])
    elif how == "not an HDF5 file":
        path.write_text("r,f\n2,0\n")
    else:
        with h5py.File(path, "r+") as file:
            if how == "not a result of rzscan":
                del file.attrs["format"]
            elif how == "newer":
                file.attrs["format_version"] = 2
            else:
                file.attrs["request"] = "[]"


@pytest.mark.parametrize(
    "cause", ["truncated", "not an HDF5 file", "not a result of rzscan", "newer", "damaged"]
)
def test_a_bad_file_gets_a_clear_message_and_is_left_alone(cause, tmp_path_factory):
    path = tmp_path_factory.mktemp("bad") / "result.h5"
    assert cli("scan", "rn", "--quantities", "r0", "-o", path).exit_code == 0
    spoil(path, cause)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        rzscan.load(path)
    for words in (["info"], ["scan", "rn", "--quantities", "r0", "-o"]):
        result = cli(*words, path)
        assert result.exit_code == 2
        assert cause in result.stderr
    assert path.read_bytes() == before
