"""The atlas. Poles are those of an independent calculation with 50 digits."""

import csv
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest

import rzscan
from rzscan.analysis.poles import find_poles
from rzscan.analysis.results import Result
from tests.support.oracle import oracle
from tests.support.scanning import cli


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("atlas") / "new"
    return folder, {entry.name: entry for entry in rzscan.atlas(folder, points=60)}


def test_the_folder_holds_every_family_a_summary_and_a_figure(atlas):
    folder, entries = atlas
    assert len(entries) == 14
    outputs = {"summary.csv", "summary.tex", "atlas.pdf", "atlas.png"}
    assert {path.name for path in folder.iterdir()} == outputs | {f"{n}.h5" for n in entries}
    with (folder / "summary.csv").open(encoding="utf-8") as file:
        rows = {row["family"]: row for row in csv.DictReader(file)}
    assert list(rows) == list(entries)
    assert rows["cfm"]["ppn_allowed"] == "beta = 0.999977 to 1.000023"
    assert rows["bardeen"]["coefficient_poles"] == "q = 0.72916"


def test_ppn_ranges_and_norms(atlas):
    entries, limit = atlas[1], math.sqrt(2 * 2.3e-4)
    for name in ("reissner-nordstrom", "bronnikov", "emd"):
        assert entries[name].ppn_allowed == [{"q": pytest.approx((0, limit))}]
    assert entries["hayward"].ppn_allowed == [{"l": pytest.approx((0, math.sqrt(16 / 27)))}]
    assert entries["frolov"].ppn_share == pytest.approx(2 / 60)  # q = 0 and 1/59
    rn = entries["reissner-nordstrom"]
    assert rn.largest_linf == pytest.approx(1)
    assert rn.largest_linf_ppn == pytest.approx(2 / (1 + math.sqrt(1 - limit**2)) - 1)


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("rn", []),
        ("kazakov-solodukhin", []),
        ("bardeen", [0.729158]),
        ("hayward", [math.sqrt(16 / 27)]),
        ("emd", [1.2731]),
        ("cfm", [-0.1569, 0.0715]),
        ("jnw", [0.3596, 0.5495, 0.6550, 0.7915, 0.9926]),
    ],
)
def test_poles(metric, expected):
    poles = find_poles(Result.of(rzscan.scan(metric, quantities="coefficients")))
    assert poles.ravel().tolist() == pytest.approx(expected, abs=5e-5)


def test_the_oracle_confirms_the_last_pole_of_jnw():
    assert (
        oracle("jnw", {"nu": 0.99255})["a4"] > 3000 and oracle("jnw", {"nu": 0.99265})["a4"] < -3000
    )


def test_poles_over_two_charges_lie_on_a_line():
    result = rzscan.scan("bardeen", {"q": "0.6:0.76:30", "M": "0.99:1.02:5"})
    q, mass = find_poles(Result.of(result)).T
    assert len(q) >= 5
    np.testing.assert_allclose(q / mass, 0.729158, atol=1e-6)


def test_the_command_resumes_and_spares_another_scan(tmp_path):
    words = ["atlas", "-o", tmp_path, "--families", "rn", "--points"]
    assert "q = 0 to 0.02144761" in cli(*words, 20).stdout
    written = (tmp_path / "reissner-nordstrom.h5").stat().st_mtime_ns
    assert cli(*words, 20).exit_code == 0
    assert "--overwrite" in cli(*words, 30).stderr
    assert (tmp_path / "reissner-nordstrom.h5").stat().st_mtime_ns == written
    assert "not a family" in cli("atlas", "-o", tmp_path, "--families", "schwarzschild").stderr
    assert "cannot make the folder" in cli("atlas", "-o", tmp_path / "atlas.png").stderr


def test_poles_are_the_same_in_strips(monkeypatch):
    result = Result.of(rzscan.scan("bardeen", {"q": "0.6:0.76:6", "M": "0.99:1.02:5"}))
    whole = find_poles(result)
    monkeypatch.setattr("rzscan.analysis.poles.BLOCK", 5)
    assert whole.size and find_poles(result).tolist() == whole.tolist()


@pytest.mark.parametrize(
    "line",
    [
        "atlas --points 10000000",
        "atlas --points 1000000000000000 --families rn",
        "constrain frolov q=0:1:10000000 l=0:1:10000000 --bound eht-m87",
    ],
)
def test_too_many_points_are_refused_first_with_the_commands_own_options(line, in_empty_folder):
    done = cli(*line.split())
    assert done.exit_code == 2 and not list(in_empty_folder.iterdir())
    advised = set(re.findall(r"--\w+|\w+=", done.stderr))
    assert advised and advised <= set(re.findall(r"--\w+", cli(line.split()[0], "--help").stdout))


def test_the_families_must_fit_together(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=5_000_000))
    with pytest.raises(rzscan.InputError, match="fewer --points"):
        rzscan.atlas(tmp_path, families="rn,bardeen", points=10_000)  # 2.6 MB each
    assert not list(tmp_path.iterdir())


def test_a_file_in_the_way_of_the_last_family_is_refused_first(tmp_path):
    (tmp_path / "bardeen.h5").write_text("mine")
    with pytest.raises(rzscan.InputError, match="--overwrite"):
        rzscan.atlas(tmp_path, families="rn,bardeen", points=9)
    assert [path.name for path in tmp_path.iterdir()] == ["bardeen.h5"]
