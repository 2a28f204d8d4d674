"""Files that hold several solutions, or very many rows."""

import gzip
import re
import tracemalloc

import h5py
import numpy as np
import pytest

import rzscan
from rzscan import InputError, InputWarning
from rzscan.metrics import text_file
from rzscan.metrics.sources import resolve
from rzscan.metrics.table import arrays, file

R = np.geomspace(2.5, 50, 12)


def f(q):
    return 1 - 2 / R + q * q / R**2


@pytest.mark.parametrize("compound", [False, True])
def test_two_groups_with_close_solutions_are_refused_with_a_cure(tmp_path, compound):
    with h5py.File(path := tmp_path / "a.h5", "w") as hdf5:
        for name, q in ("a", 0.1), ("b", 0.1001):
            if compound:
                hdf5[name] = np.rec.fromarrays([f(q), R], names="f,r")
            else:
                hdf5[f"{name}/r"], hdf5[f"{name}/f"] = R, f(q)
    with pytest.raises(InputError, match=r"a/f and b/f differ.*--columns: f,r,_,_ is"):
        resolve(path)
    assert resolve(path, columns="_,_,f,r").table["f"].tolist() == f(0.1001).tolist()


def test_two_groups_may_differ_only_in_a_solvers_own_column(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as hdf5:
        for name, q in ("a", 0.1), ("b", 0.1001):
            hdf5[f"{name}/r"], hdf5[f"{name}/nu"] = R, np.log(f(q))
    with pytest.raises(InputError, match=r"a/nu and b/nu differ.*--columns: nu,r,_,_ is"):
        resolve(path, f="exp(nu)")


def test_a_column_past_the_limit_is_refused_and_not_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "MAX_BYTES", 4 * len(R))
    with h5py.File(path := tmp_path / "a.h5", "w") as hdf5:
        hdf5["r"], hdf5["f"], hdf5["other"] = np.float32(R), np.float32(f(0)), R
    assert list(resolve(path).table) == ["r", "f"]
    with h5py.File(path, "r+") as hdf5:
        hdf5["g"] = 2 / f(0)
    with pytest.raises(InputError, match="the column g is larger than"):
        resolve(path)


def test_groups_may_share_one_solution(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as hdf5:
        hdf5["a/r"], hdf5["a/f"], hdf5["b/r"], hdf5["b/g"] = R, f(0), R, 1 / f(0)
    assert list(resolve(path).table) == ["r", "f", "g"]


def test_two_columns_of_one_name_are_two_solutions(tmp_path):
    np.savetxt(path := tmp_path / "a.dat", np.column_stack([R, f(0), f(0.001)]), header="r f f")
    with pytest.raises(InputError, match="f and f disagree"):
        resolve(path)


def test_a_file_that_the_pattern_skips_is_named(tmp_path):
    for name in "0.4", "0,8", "0p9", "log":
        np.savetxt(tmp_path / f"run_{name}.dat", np.column_stack([R, f(0.4)]), header="r f")
    with pytest.warns(InputWarning, match=r"Not read.*: run_0,8\.dat, run_0p9\.dat\.$"):
        rzscan.get_metric(str(tmp_path / "run_{q}.dat"))


def test_a_member_in_a_folder_of_its_own_is_named_with_it(tmp_path):
    for name, rows in ("0.4", 12), ("0,8", 12), ("0.9", 3):
        (folder := tmp_path / f"run_{name}").mkdir()
        np.savetxt(folder / "a.dat", np.column_stack([R, f(0.4)])[:rows], header="r f")
    with pytest.raises(InputError, match=r"run_0\.9.a\.dat: a table needs at least 8 rows"):
        resolve(tmp_path / "run_{q}" / "a.dat")
    (folder / "a.dat").unlink()
    assert re.search(r": run_0,8.a\.dat\.$", resolve(tmp_path / "run_{q}" / "a.dat").note)


def save_family(path, q):
    rows = np.concatenate([f(float(each)) for each in q])
    np.savez(path, q=np.repeat(q, len(R)), r=np.tile(R, len(q)), f=rows)
    return path


@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        (np.float32([0.1, 0.3]), [0.1, 0.3]),
        (np.float32(0.1) * np.float32([3, 9]), [0.3, 0.9]),
        (np.float32([2**-12, 0.5]), [2**-12, 0.5]),
        (np.array([0.1, 0.10000001]), [0.1, 0.10000001]),
    ],
)
def test_a_charge_in_single_precision_has_the_values_that_were_meant(tmp_path, stored, meant):
    assert list(resolve(save_family(tmp_path / "a.npz", stored), by="q").members) == meant


def test_a_charge_that_is_nan_is_refused_with_its_line(tmp_path):
    q = np.where(np.arange(len(R)) == 3, np.nan, 0.5)
    np.savetxt(path := tmp_path / "a.dat", np.column_stack([q, R, f(0.5)]), header="q r f")
    with pytest.raises(InputError, match="line 5: q is nan"):
        resolve(path, by="q")


def test_a_members_bad_value_is_located_in_the_whole_array(tmp_path):
    rows = np.concatenate([f(0.1), f(0.2)])
    rows[15] = np.nan
    np.savez(path := tmp_path / "a.npz", q=np.repeat([0.1, 0.2], len(R)), r=np.tile(R, 2), f=rows)
    with pytest.raises(InputError, match=r"q = 0\.2: index 15: f is nan"):
        resolve(path, by="q")


def test_a_family_keeps_no_workspace_for_each_member(tmp_path):
    q = np.linspace(0.1, 0.6, 6)
    metric = rzscan.get_metric(save_family(tmp_path / "a.npz", q), by="q")
    rzscan.evaluate(metric, {"q": q[0]})
    tracemalloc.start()
    found = rzscan.evaluate(metric, {"q": q[1:]})
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert found["mass"] == pytest.approx(1, rel=1e-9)
    assert kept < 2e6


def test_a_family_is_saved_member_by_member(tmp_path):
    path = save_family(tmp_path / "a.npz", np.array([0.1, 0.2, 0.3]))
    rzscan.scan(path, by="q", out=tmp_path / "a.h5").close()
    with h5py.File(tmp_path / "a.h5") as result:
        assert result["scan-progress/done"][()].tolist() == [1, 1, 1]
        assert result["mass"][()] == pytest.approx(1, rel=1e-9)


def long_text(count=300):
    r = 3.0 + np.arange(count)
    return r, ["r f", *(f"{each} {1 - 2 / each}" for each in r.tolist())]


def read_in_parts(monkeypatch, path, lines):
    monkeypatch.setattr(file, "_CHUNK", 500)
    path.write_text("\n".join(lines))
    return resolve(path).table


@pytest.mark.parametrize("extra", ["", "# remark", "r f", "1.0D3 9.98D-1"])
def test_a_long_text_is_read_as_a_short_one_is(tmp_path, monkeypatch, extra):
    r, lines = long_text()
    table = read_in_parts(monkeypatch, tmp_path / "a.dat", [*lines[:200], extra, *lines[200:]])
    np.testing.assert_array_equal([table["r"][:300], table["f"][:300]], [r, 1 - 2 / r])
    assert len(table["r"]) == 300 + ("D" in extra)


def test_a_long_text_keeps_to_its_decimal_comma(tmp_path, monkeypatch):
    r, lines = long_text()
    commas = [line.replace(".", ",") for line in lines]
    table = read_in_parts(monkeypatch, tmp_path / "a.dat", commas)
    np.testing.assert_array_equal([table["r"], table["f"]], [r, 1 - 2 / r])
    with pytest.raises(InputError, match=r"line 202: .*decimal mark"):
        read_in_parts(monkeypatch, tmp_path / "a.dat", [*commas[:201], *lines[201:]])


@pytest.mark.parametrize(
    ("row", "cause"),
    [("202 nan", "f is nan"), ("202 n/a", "f is 'n/a'"), ("202 1 1", "3 cells"), ("oops", "among")],
)
def test_a_fault_deep_in_a_long_text_has_its_line(tmp_path, monkeypatch, row, cause):
    lines = long_text()[1]
    with pytest.raises(InputError, match=f"line 202: .*{cause}"):
        read_in_parts(monkeypatch, tmp_path / "a.dat", [*lines[:200], "", row, *lines[201:]])


@pytest.mark.parametrize(
    ("rows", "limit"),
    [(b"1 2\n" * 3_000_001, "3,000,000 lines"), (b"1 " * 500_001, "1,000,000 characters")],
    ids=["lines", "characters"],
)
def test_a_small_gzipped_file_may_be_too_large(tmp_path, rows, limit):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"r f\n" + rows, 1))
    with pytest.raises(InputError, match=limit):
        resolve(path)


def test_the_limit_on_bytes_holds_for_the_unpacked_text(tmp_path, monkeypatch):
    monkeypatch.setattr(text_file, "MAX_BYTES", 10**6)
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"1 2\n" * 10**6))
    with pytest.raises(InputError, match="larger than 1 MB"):
        resolve(path)
