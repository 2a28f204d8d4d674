"""A survey's counts, maps, extremes and kept points, against NumPy on a scan of the same points."""

import json
import math
from unittest.mock import Mock

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.stats import kstest

import rzscan
from rzscan.sweep.run import reducing
from tests.support.scanning import cli, unfinish
from tests.support.surveys import BOX, BOX_WORDS, assert_maps_are_numpys, assert_same_survey, facts

POINTS, BINS = 2**14, 8
BAND = 4.5, 5.5
OPTIONS = {"band": BAND, "quantities": "xi_ps,omega_isco", "bins": BINS, "keep": 300}


def ends(text):
    return [float(end) for end in text.split(":")[:2]]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "box.h5"
    with rzscan.scan(
        "rz", BOX, sample=POINTS, quantities="mass,xi_ps,omega_isco", out=path
    ) as data:
        return path, data.load()


@pytest.fixture(scope="module")
def surveyed():
    return rzscan.survey("rz", BOX, sample=POINTS, **OPTIONS)


def judged(scan):
    valid = ~rzscan.flagged(scan, "invalid").values.ravel()
    shadow = (scan.xi_ps / scan.mass).where(~rzscan.flagged(scan, "no_shadow")).values.ravel()
    return valid, shadow, (shadow >= BAND[0]) & (shadow <= BAND[1])


def test_the_maps_and_counts_are_those_of_numpy_on_a_stored_scan(stored, surveyed):
    _, scan = stored
    valid, shadow, allowed = judged(scan)
    charges = {name: scan[f"charge_{name}"].values for name in BOX}
    edges = {name: np.linspace(*ends(text), BINS + 1) for name, text in BOX.items()}
    quantities = {name: scan[name].values for name in ("xi_ps", "omega_isco")}
    assert 1000 < allowed.sum() < valid.sum() < POINTS
    assert_maps_are_numpys(surveyed, charges, edges, valid, allowed, quantities)
    centres = (edges["b0"][1:] + edges["b0"][:-1]) / 2
    np.testing.assert_allclose(surveyed["maps/epsilon-b0"].b0, centres, atol=1e-16)

    undefined = valid & np.isnan(shadow)
    assert facts(surveyed)["counts"] == {
        "allowed": allowed.sum(),
        "excluded": (valid & ~allowed & ~undefined).sum(),
        "undefined": undefined.sum(),
        "invalid": (~valid).sum(),
        "unfinished": 0,
    }
    for name, values in quantities.items():
        found, values = facts(surveyed)["extremes"][name], np.where(allowed, values, np.nan)
        for key, index in ("min", np.nanargmin(values)), ("max", np.nanargmax(values)):
            assert found[key] == values[index]
            assert found[f"at_{key}"] == {x: each[index] for x, each in charges.items()}


def test_the_kept_points_are_an_even_share_of_the_allowed_ones(stored, surveyed):
    _, scan = stored
    allowed, kept = np.flatnonzero(judged(scan)[2]), surveyed.to_dataset()
    rows = np.flatnonzero(np.isin(scan.charge_a0, kept.charge_a0))
    assert len(rows) == 300 and np.isin(rows, allowed).all()
    assert kstest(np.searchsorted(allowed, rows) / len(allowed), "uniform").pvalue > 0.01
    for name in "xi_ps", "omega_isco", "status", "charge_b1":
        np.testing.assert_array_equal(kept[name], scan[name][rows])
    every = rzscan.survey("rz", BOX, sample=POINTS, **OPTIONS | {"keep": 10**6})
    np.testing.assert_array_equal(every["xi_ps"], scan.xi_ps[allowed])


def test_a_stored_result_gives_the_survey_of_its_points(stored, surveyed):
    for source in stored:
        assert_same_survey(rzscan.survey(source, **OPTIONS), surveyed)


@pytest.mark.parametrize(("threads", "largest"), [(1, 16), (3, 128)])
def test_threads_and_blocks_change_nothing(surveyed, monkeypatch, threads, largest):
    monkeypatch.setattr("rzscan.sweep.run.reducing._LARGEST", largest)
    assert_same_survey(
        rzscan.survey("rz", BOX, sample=POINTS, threads=threads, **OPTIONS), surveyed
    )


@pytest.mark.parametrize(
    ("threads", "gigabytes", "bits"), [(1, 8, 18), (16, 64, 19), (128, 512, 21), (64, 8, 18)]
)
def test_blocks_grow_with_the_threads_while_there_is_memory(monkeypatch, threads, gigabytes, bits):
    monkeypatch.setattr(reducing, "free_memory", lambda: gigabytes * 10**9)
    runner = Mock(local_threads=threads, threads=lambda: threads, cost=lambda: 1e-6)
    reducing.reduced(runner, len, [range(2**40)], alone=False)
    assert runner.reduce.call_args.args[2] == 2**bits


@pytest.mark.parametrize("names", ["mass", "xi_ps", "r_isco"])
def test_kept_points_have_the_flags_of_their_own_quantities_whatever_the_bounds_computed(names):
    grid, band = {"q": "0:1.3:200"}, ["r_isco=0:7", "mass=0:2", "xi_ps=0:9", "ppn_beta=0:9"]
    kept = rzscan.survey("rn", grid, band=band, quantities=names).to_dataset()
    wanted = rzscan.evaluate("rn", {"q": kept.q}, quantities=names)
    assert kept.q.max() > 1  # which is flagged as having no horizon
    for name, values in wanted.items():
        np.testing.assert_array_equal(kept[name], values)


def test_counts_are_those_of_constrain_and_of_judging_every_bound_everywhere():
    bounds = "eht-sgra-keck", "s2"
    tree = rzscan.survey("rz", BOX, sample=POINTS, bound=bounds, bins=2)
    assert facts(tree)["counts"] == rzscan.constrain("rz", BOX, sample=POINTS, bound=bounds).counts
    shadow, orbit = (rzscan.constrain("rz", BOX, sample=POINTS, bound=b).mask for b in bounds)
    assert 0 < facts(tree)["counts"]["allowed"] == (shadow & orbit).sum() < shadow.sum()


def test_a_cell_of_a_grid_holds_whole_values_in_any_order_and_on_any_scale():
    grid = {"q": "0.5:0:10", "l": "-1e-3:-1:7:log", "M": [1.5, 1, 1.1]}
    tree = rzscan.survey("frolov", grid, bins=4, quantities="r0", derive="x = 2 r0")
    scan = rzscan.scan("frolov", grid, quantities="r0")
    charges = {
        k: v.values.ravel() for k, v in zip(grid, xr.broadcast(*map(scan.get, grid)), strict=True)
    }
    step = 0.5 / 9
    edges = {
        "q": step * np.array([-0.5, 2.5, 4.5, 7.5, 9.5]),
        "l": -(10 ** (-np.array([-0.5, 1.5, 3.5, 5.5, 6.5]) / 2)),
        "M": [0.9, 1.05, 1.3, 2],
    }
    valid, r0 = ~rzscan.flagged(scan, "invalid").values.ravel(), scan.r0.values.ravel()
    assert_maps_are_numpys(tree, charges, edges, valid, valid, {"r0": r0, "x": 2 * r0})
    np.testing.assert_allclose(tree["maps/q"].q, step * np.array([1, 3.5, 6, 8.5]))
    np.testing.assert_allclose(tree["maps/l"].l, -(10 ** -np.array([0.25, 1.25, 2.25, 3])))
    assert tree["maps/M"].M.values.tolist() == [1, 1.1, 1.5]
    assert_same_survey(rzscan.survey(scan, bins=4, quantities="r0", derive="x = 2 r0"), tree)


def test_a_charge_without_a_finite_value_has_no_cells():
    with pytest.raises(rzscan.InputError, match="q has no finite value"):
        rzscan.survey("rn", {"q": [np.nan, np.inf]})


def test_a_log_range_has_equal_cells_in_the_logarithm():
    tree = rzscan.survey("rn", {"q": "1e-4:1:log"}, sample=256, bins=4)
    np.testing.assert_allclose(tree["maps/q"].q, 10 ** np.array([-3.5, -2.5, -1.5, -0.5]))
    assert tree["maps/q"].points.values.tolist() == [64] * 4
    assert facts(tree)["extremes"]["xi_ps"]["max"] == pytest.approx(math.sqrt(27), 1e-8)


def test_of_equal_extremes_the_first_is_named(monkeypatch):
    monkeypatch.setattr("rzscan.sweep.run.reducing._LARGEST", 16)
    tree = rzscan.survey("rz", {"b1": "-0.5:0.5:500"}, quantities="r0", threads=2)
    wanted = {"min": 2, "max": 2, "at_min": {"b1": -0.5}, "at_max": {"b1": -0.5}}
    assert facts(tree)["extremes"]["r0"] == wanted


def test_unfinished_and_masked_points_of_a_result_are_counted_and_never_allowed(tmp_path):
    rzscan.scan("rn", {"q": "0:1:100000"}, quantities="xi_ps", out="rn.h5", threads=2).close()
    lost = unfinish(tmp_path / "rn.h5", [1])
    counts = facts(rzscan.survey("rn.h5.partial", quantities="r_isco"))["counts"]
    assert (counts["unfinished"], counts["allowed"]) == (lost.sum(), (~lost).sum())
    scan = rzscan.scan("rn", {"q": "0:1:11"})
    tree = rzscan.survey(scan.assign(own=2 * scan.q).where(scan.q < 0.55), quantities="own")
    assert facts(tree)["counts"]["masked"] == 5 and facts(tree)["extremes"]["own"]["max"] == 1


def test_options_serve_both_the_quantities_and_the_bounds():
    band = "shadow_diameter_uas=50:60"
    tree = rzscan.survey("rn", {"q": "0:1:50"}, band=band, source="sgra", orbit=(50, 0.5))
    found = rzscan.evaluate("rn", {"q": tree["q"].values}, source="sgra", orbit=(50, 0.5))
    np.testing.assert_array_equal(tree["precession"], found["precession"])
    assert 0 < tree.sizes["sample"] < 50 and (found["shadow_diameter_uas"] >= 50).all()
    single = rzscan.survey("rn", {"q": "0:1:5"}, quantities="xi_ps,ppn_allowed", float32=True)
    assert (single["xi_ps"].dtype, single["ppn_allowed"].dtype) == (np.float32, bool)
    assert single["maps/q"].ppn_allowed_mean.values.tolist() == [1, 0, 0, 0, 0]


def test_the_file_is_the_tree_and_info_export_and_xarray_read_it(surveyed, tmp_path):
    words = [*BOX_WORDS, "--sample", "2^14", "--band", "4.5:5.5", "--bins", 8, "--keep", 300]
    run = cli("survey", "rz", *words, "--quantities", "xi_ps,omega_isco")
    assert run.exit_code == 0 and "max omega_isco" in run.stdout, run.stderr
    with xr.open_datatree("rz-survey.h5", engine="h5netcdf") as tree:
        assert_same_survey(tree, surveyed)
    info = json.loads(cli("info", "rz-survey.h5", "--json").stdout)
    assert info["survey"] == facts(surveyed) and info["complete"] and info["points"] == POINTS
    assert "kept" in cli("info", "rz-survey.h5").stdout
    assert cli("export", "rz-survey.h5").exit_code == 0
    table = np.genfromtxt("rz-survey.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["xi_ps"], surveyed["xi_ps"])
    with h5py.File("rz-survey.h5") as file:
        assert file.attrs["format_version"] == 1
    again = cli("survey", "rz", *words, "--quantities", "xi_ps,omega_isco")
    assert "already complete" in again.stderr and "max omega_isco" in again.stdout
    other = cli("survey", "rz", *words, "--quantities", "xi_ps,omega_isco", "--bins", 4)
    assert other.exit_code == 2 and "another survey, which differs in the bins" in other.stderr
    assert "another survey" in cli("scan", "rz", "a0=0:1:3", "-o", "rz-survey.h5").stderr
    assert [path.name for path in sorted(tmp_path.iterdir())] == ["rz-survey.csv", "rz-survey.h5"]


def test_a_survey_may_keep_nothing_and_a_charge_may_be_named_like_a_count():
    tree = rzscan.survey("1 - 2/r + valid/r^2", {"valid": "0:1:9"}, band=(9, 10), out="none.h5")
    assert tree.sizes["sample"] == 0 and facts(tree)["verdict"] == "excluded"
    assert tree["maps/valid"].valid.dims == ("charge_valid",)
    assert facts(tree)["extremes"]["xi_ps"] == dict.fromkeys(["min", "max", "at_min", "at_max"])
    assert cli("info", "none.h5").exit_code == cli("plot", "none.h5").exit_code == 0


def test_a_table_goes_into_the_file():
    r = np.geomspace(2, 1e4, 400)
    np.savetxt("family.csv", np.vstack([np.c_[r * m, 1 - 2 / r, 0 * r + m] for m in (1, 2)]),
               delimiter=",", header="r,f,m", comments="")  # fmt: skip
    rzscan.survey("family.csv", by="m", out="family.h5")
    with rzscan.load("family.h5") as kept:
        found = rzscan.evaluate(kept, {"m": [1, 2]})["xi_ps"]
        np.testing.assert_allclose(
            [kept.xi_ps, found], [math.sqrt(27) * np.array([1, 2])] * 2, 1e-7
        )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("rn q=0.5", "needs a swept charge"),
        ("rn --bins 0", "bins must be a whole number from 1"),
        ("rn --keep -1", "keep must be a whole number"),
        ("frolov q=0:1 l=0:1 --sample 8 --bins 50000", "use fewer --bins"),
        ("rn --sample 2^40 --keep 1000000000", "smaller --keep"),
        ("rz a0=0:1 a1=0:1 a2=0:1 a3=0:1 a4=0:1", "the limit is 2^44"),
        ("rn --quantities kepler_frequency", "not one for each radius"),
        ("rn --quantities qnm_re --overtone 0,1", "not one for each overtone"),
        ("rn --band qnm_re=0:1 --multipole 2,3", "not one for each multipole"),
        ("rn --quantities nothing", "unknown quantity"),
        ("rn --quantities r0 --orbit 50,0.5", "--orbit needs the group"),
        ("rn --photons nled", "applies only to a bound on the shadow"),
        ("rn --mass 2", "--mass applies only"),
        ("rn --derive maps=r0", "rename the charge or quantity maps"),
        ("rn --bound nothing", "unknown bound"),
        ("rn -o out.csv", "writes HDF5"),
        ("old.h5 --order 5", "was scanned with order 4"),
        ("old.h5 -o old.h5 --overwrite", "this survey's input"),
        ("missing.h5", "there is no file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_computed(words, cause, tmp_path, monkeypatch):
    rzscan.scan("rn", {"q": "0:1:3"}, out="old.h5").close()
    monkeypatch.setattr("rzscan.surveying.running.Run.complete", pytest.fail)
    run = cli("survey", *words.split())
    assert run.exit_code == 2 and cause in " ".join(run.stderr.split())
    assert [path.name for path in tmp_path.iterdir()] == ["old.h5"]


def test_a_few_rows_of_a_grids_kept_points_span_the_grid():
    rzscan.survey("rn", {"q": "0:1:1000"}, keep=500, out="grid.h5")
    assert cli("export", "grid.h5", "--rows", "10", "-o", "few.csv").exit_code == 0
    with open("few.csv", encoding="utf-8") as table:
        charges = [float(line.split(",")[0]) for line in table if line[0].isdigit()]
    assert len(charges) == 10 and min(charges) < 0.1 and max(charges) > 0.85
