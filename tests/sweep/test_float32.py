"""`--float32` changes how values are stored, and nothing else."""

import time

import h5py
import numpy as np
import pytest

import rzscan
from rzscan.sweep.file.writing import Target
from rzscan.sweep.run import to_file
from tests.support.scanning import assert_same_bits, cli, loaded, unfinish

GRID = {"q": "0:1.1:70", "l": "0.01:0.5:3"}


@pytest.mark.parametrize("to_disk", [False, True])
@pytest.mark.parametrize("options", [{"quantities": "all", "radii": [7, 9]}, {"sample": 100}])
def test_values_are_the_doubles_rounded(options, to_disk, tmp_path):
    double = rzscan.scan("frolov", GRID, **options)
    out = tmp_path / "single.h5" if to_disk else None
    with rzscan.scan("frolov", GRID, float32=True, out=out, **options) as single:
        for name, variable in double.variables.items():
            is_value = name in double.data_vars and variable.dtype == float
            expected = variable.values.astype("f4" if is_value else variable.dtype)
            np.testing.assert_array_equal(single[name].values, expected, name, strict=True)


def test_the_file_is_half_the_size_and_resumes_only_as_it_began(tmp_path):
    paths = tmp_path / "double.h5", tmp_path / "single.h5"
    words = "scan", "frolov", "q=0:1:300", "l=0.01:0.5:300", "--threads", 2, "-o"
    assert cli(*words, paths[0]).exit_code == cli(*words, paths[1], "--float32").exit_code == 0
    assert paths[1].stat().st_size / paths[0].stat().st_size == pytest.approx(133 / 261, abs=0.01)
    with h5py.File(paths[1]) as file:
        assert (file["xi_ps"].dtype, file["q"].dtype) == ("<f4", "<f8")
    whole = loaded(paths[1])
    unfinish(paths[1], [0, -1])
    assert "differs in the float32" in cli(*words, paths[1]).output
    assert cli(*words, paths[1], "--float32").exit_code == 0
    assert_same_bits(loaded(paths[1]), whole)


def test_the_analyses_take_such_a_file(in_empty_folder):
    cli("scan", "rn", "q=0:1:50", "--float32", "-o", "a.h5")
    cli("scan", "bardeen", "q=0:0.7:50", "--float32", "-o", "b.h5")
    for words in ["info a.h5 --json", "export a.h5", "plot a.h5", "compare a.h5 b.h5"]:
        assert cli(*words.split()).exit_code == 0, words
    single, double = (
        cli("constrain", *source, "--bound", "eht-m87").stdout.splitlines()[-1]
        for source in (["a.h5"], ["rn", "q=0:1:50"])
    )
    assert single == double
    assert ",5.196152," in (in_empty_folder / "a.csv").read_text()
    cli("scan", "rn", "q=0:1:50", "-o", "double.h5")
    assert (
        "farthest point of A: 0 from B" in cli("compare", "a.h5", "double.h5").stdout.split("By")[1]
    )


@pytest.mark.parametrize("single", [False, True])
def test_the_summary_says_when_the_disk_was_the_limit(single, tmp_path, monkeypatch):
    words = ["scan", "bardeen", "-o", tmp_path / "a.h5", "--overwrite", *["--float32"] * single]
    monkeypatch.setattr(to_file, "_NOTABLE_SECONDS", 60)
    assert "disk" not in cli(*words).stdout
    write = Target.write
    monkeypatch.setattr(Target, "write", lambda *given: time.sleep(0.3) or write(*given))
    monkeypatch.setattr(to_file, "_NOTABLE_SECONDS", 0.3)
    said = " ".join(cli(*words).stdout.split())
    assert "The disk was the limit" in said and "--quantities" in said
    assert ("--float32 halves" in said) != single


def test_a_formula_is_worked_out_from_double_precision(tmp_path):
    q, derive = np.array([1e-4, 2e-4]), {"shift": "xi_ps/sqrt(27) - 1"}
    stored = rzscan.scan("rn", {"q": q}, float32=True, derive=derive)
    assert stored["shift"].dtype == stored.xi_ps.dtype == np.float32
    np.testing.assert_allclose(stored["shift"], -(q**2) / 6, rtol=1e-6)
    later = {"again": "xi_ps/sqrt(27) - 1", "rest": "6 shift/q^2 + 1"}
    table = np.genfromtxt(
        rzscan.export(stored, tmp_path / "a.csv", derive=later), delimiter=",", names=True
    )
    np.testing.assert_allclose(table["again"], -(q**2) / 6, rtol=1e-6)
    np.testing.assert_allclose(table["rest"], 6 * table["again"] / q**2 + 1, atol=1e-14)
