"""Files that released versions wrote, which every later one must open whole. Never make them again.

Each one's `history` has its command. The table is Reissner-Nordström's metric for q = 0.6, and
the family has q = 0.3 too. The star is Schwarzschild's of uniform density, with M = 1 and R = 2.8.
tables.pickle holds the metrics of that family and that star, from version 0.2.0.
"""

import json
import pickle
import shutil

import h5py
import numpy as np
import pytest

import rzscan
from tests.support.scanning import ROOT, cli, loaded

FILES = dict.fromkeys(("sample.h5", "table.h5", "modes.h5", "cut.h5.partial"), "0.1.0")
FILES |= dict.fromkeys(("vacuum.h5", "family.h5"), "0.2.0")


@pytest.fixture(autouse=True)
def copies(in_empty_folder):
    shutil.copytree(ROOT / "tests/fixtures/released", in_empty_folder, dirs_exist_ok=True)


@pytest.mark.parametrize("name", FILES)
def test_every_variable_is_loaded_described_and_exported(name):
    result, facts = loaded(name), json.loads(cli("info", name, "--json").stdout)
    done = ~rzscan.flagged(result, "unfinished").values
    with h5py.File(name) as file:
        for key in (*facts["quantities"], "status"):
            np.testing.assert_array_equal(result[key].values[done], file[key][...][done])
    assert list(result) == [*facts["quantities"], "status"]
    assert (facts["rzscan_version"], facts["finished"]) == (FILES[name], done.sum())
    assert cli("export", name, "-o", "out.csv").exit_code == 0
    assert {*np.genfromtxt("out.csv", delimiter=",", names=True).dtype.names} >= {*result}


@pytest.mark.parametrize("name", FILES)
def test_it_is_drawn(name):
    assert any(axes.has_data() for axes in rzscan.plot(name).axes)


def test_a_sample_is_constrained_point_by_point():
    result, found = loaded("sample.h5"), rzscan.constrain("sample.h5", band="4.9:5.3")
    np.testing.assert_array_equal(found.mask, result.xi_ps >= 4.9)
    assert 0 < found.counts["allowed"] < 16


def test_a_table_keeps_its_rows():
    assert rzscan.get_metric(loaded("table.h5")).at().r0 == pytest.approx(1.8, rel=1e-9)
    assert rzscan.constrain("table.h5", band="4.8:4.9").verdict == "unconstrained"


def kept_metric(name):
    """The metric of a result, once it is seen to have the file's rows and the pickled one's."""
    metric = rzscan.get_metric(loaded(f"{name}.h5"))
    pickled = pickle.loads((ROOT / "tests/fixtures/released/tables.pickle").read_bytes())[name]
    with h5py.File(f"{name}.h5") as file:
        rows = {key: column[...] for key, column in file["metric-table"].items() if key != "row"}
    for each in metric, pickled:
        np.testing.assert_equal(each.definition.table, rows)
        assert each.definition.to_toml() == loaded(f"{name}.h5").attrs["metric"]
    return pickled


def test_a_star_keeps_the_rows_that_were_added_as_its_vacuum():
    star = kept_metric("vacuum").at()
    assert (star.mass, star.xi_ps, star.r_isco) == pytest.approx((1, 27**0.5, 6), rel=1e-12)
    assert star.N2(2) == pytest.approx((1.5 * (2 / 7) ** 0.5 - 0.5 * (1 - 8 / 2.8**3) ** 0.5) ** 2)


def test_a_family_keeps_its_members():
    found = rzscan.scan(kept_metric("family"), quantities="r0")
    assert found.q.values.tolist() == [0.3, 0.6]
    np.testing.assert_allclose(found.r0, 1 + np.sqrt(1 - found.q**2), rtol=1e-12)


def test_a_mode_keeps_its_spin_and_multipole():
    assert cli("export", "modes.h5", "-o", "out.csv").exit_code == 0
    row = np.genfromtxt("out.csv", delimiter=",", names=True)[0]
    assert (row["q"], row["spin"], row["multipole"], row["overtone"]) == (0, 1, 1, 0)
    assert (row["qnm_re"], row["qnm_im"]) == pytest.approx((0.248263, -0.092488), abs=1e-6)
    assert row["kepler_frequency"] == pytest.approx(row["radius"] ** -1.5, rel=1e-12)


def test_its_own_command_finds_a_result_complete():
    for name in "sample.h5", "modes.h5":
        words = loaded(name).attrs["history"].split()[2:]
        assert "already complete" in cli(*words).stderr


def test_a_partial_file_is_not_finished_by_other_code(in_empty_folder):
    result, path = loaded("cut.h5.partial"), in_empty_folder / "cut.h5.partial"
    np.testing.assert_allclose(result.r0[:128], 1 + np.sqrt(1 - result.q[:128] ** 2), rtol=1e-12)
    assert result.r0[128:].isnull().all()
    before, refused = path.read_bytes(), cli(*result.attrs["history"].split()[2:])
    assert (refused.exit_code, path.read_bytes()) == (2, before)
    assert "was begun by" in refused.stderr and "--overwrite" in refused.stderr
