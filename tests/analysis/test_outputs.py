"""No output costs the user a file, and none is left half written."""

import os
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr

import rzscan
from rzscan.analysis import csv_file
from rzscan.analysis.figures.style import style
from rzscan.cli import signals
from tests.support.scanning import COMMAND, cli, environment

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, limits and signals")
TWO = "constrain frolov q=0:1:40 l=0:0.8:40 --bound eht-m87"
FEW = "mass,r0,xi_ps"  # the time to open a file grows with its variables
WRITERS = {
    "a.csv": "export a.h5",
    "a.tex": "export a.h5 -o a.tex",
    "a.pdf": "plot a.h5 --quantities r0 -o a.pdf",
    "a.svg": "plot a.h5 --quantities r0 -o a.svg",
    "a.png": "plot a.h5 --quantities r0",
    "m.h5": "constrain a.h5 --bound eht-m87 -o m.h5",
    "m-boundary.csv": f"{TWO} -o m.csv",
    "x.nc": "compare a.h5 a.h5 -o x.nc",
}


@pytest.fixture(autouse=True)
def a_result(in_empty_folder):
    rzscan.scan("rn", {"q": "0:1:50"}, quantities=FEW, out="a.h5").close()


def run(line):
    return cli(*line.split())


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def write_table(name, last="status"):
    r = np.geomspace(2, 1000, 200)
    rows = np.column_stack([r, 1 - 2 / r, 0 * r])
    np.savetxt(name, rows, delimiter=",", header=f"r,f,{last}", comments="")


def assert_refused(line, cause):
    before, done = folder(), run(line)
    assert done.exit_code == 2 and cause in done.stderr
    assert folder() == before


@pytest.mark.parametrize(
    ("name", "last", "line"),
    [
        ("sol.csv", "status", "export sol.h5"),
        ("m.csv", "allowed", f"{TWO} -o m.csv"),
        ("m-boundary.csv", "boundary_curve", f"{TWO} -o m.csv"),
        ("x.csv", "metric_meets", "compare a.h5 a.h5 -o x.csv"),
        ("summary.csv", "coefficient_poles", "atlas -o . --families rn --points 9"),
    ],
)
def test_a_users_table_is_kept_whatever_its_header(name, last, line):
    write_table(name, last)
    if name == "sol.csv":
        assert run("scan sol.csv").exit_code == 0
    assert_refused(line, f"{name} exists")


@posix
@pytest.mark.parametrize("name", WRITERS)
def test_an_output_is_replaced_with_its_mode_until_the_user_edits_it(name):
    assert run(WRITERS[name]).exit_code == 0
    os.chmod(name, 0o640)
    rzscan.scan("rn", {"q": "0:1:40"}, quantities=FEW, out="a.h5", overwrite=True).close()
    assert run(WRITERS[name]).exit_code == 0
    assert stat.S_IMODE(os.stat(name).st_mode) == 0o640
    with open(name, "ab") as file:
        file.write(b"% and my own remark\n")
    assert_refused(WRITERS[name], "--overwrite")


@pytest.mark.parametrize("name", ["a.csv", "a.tex", "m.h5"])
def test_the_same_command_runs_again_without_a_cache(name, monkeypatch):
    run(WRITERS[name])
    monkeypatch.setenv("RZSCAN_CACHE_DIR", "a.h5")  # which is no folder
    assert run(WRITERS[name]).exit_code == 0


@pytest.mark.parametrize(
    "line",
    [
        "constrain a.h5 --bound eht-m87 -o a.h5",
        "constrain sol.csv --bound eht-m87 -o ./sol.csv",
        "constrain run_{q}.csv --bound eht-m87 -o run_2.csv",
        "compare a.h5 a.h5 -o link.nc",
        "export a.h5 -o link.csv",
        "plot a.h5 -o link.png",
        "scan arrays.h5",
    ],
)
def test_an_input_is_never_replaced(line):
    for name in ("sol.csv", "run_1.csv", "run_2.csv"):
        write_table(name)
    for name in ("link.nc", "link.csv", "link.png"):
        os.link("a.h5", name)
    with h5py.File("arrays.h5", "w") as file:
        file["r"], file["f"], _ = np.loadtxt("sol.csv", delimiter=",", skiprows=1).T
    assert_refused(f"{line} --overwrite", "input")


def test_nor_is_the_file_behind_a_dataset():
    with rzscan.load("a.h5") as data, pytest.raises(rzscan.InputError, match="an input"):
        rzscan.constrain(data.isel(q=slice(9)), bound="eht-m87", out="a.h5", overwrite=True)


@posix
@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_gives_one_message_and_spares_the_earlier_output(name):
    import resource

    run(WRITERS[name])
    before, limits = folder(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        done = run(WRITERS[name])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert done.exit_code == 1 and done.stderr.count("\n") == 1
    assert done.stderr.startswith("Error: the run failed: File too large")
    assert folder() == before


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("words", "place"),
    [
        ("info a.h5 --json", b": standard output"),
        ("--version", b": standard output"),
        ("--help", b""),
        ("scan --help", b""),
    ],
)
def test_so_does_a_full_standard_output(words, place):
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [*COMMAND, *words.split()],
            stdout=full,
            stderr=subprocess.PIPE,
            env=environment(PYTHONUNBUFFERED=""),
        )
    assert done.returncode == 1
    assert done.stderr == b"Error: the run failed: No space left on device%s\n" % place


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_draft(name):
    code = f"""
import os, signal
from rzscan.analysis import csv_file
from rzscan.cli.main import main
signal.signal(signal.{name}, signal.SIG_DFL)  # the tests may run under nohup
csv_file._as_text = lambda *_: print(os.listdir()) or signal.raise_signal(signal.{name})
main()"""
    words = [sys.executable, "-c", code, "export", "a.h5"]
    done = subprocess.run(words, env=environment(), capture_output=True, text=True)
    assert ".rzscan-" in done.stdout and list(folder()) == ["a.h5"]
    assert done.returncode == signals.INTERRUPTED and "a.csv was not written" in done.stderr


@pytest.mark.parametrize("name", ["allowed", "boundary_curve", "l2_distance", "metric_meets"])
def test_a_charge_may_be_named_like_a_column(name):
    data = rzscan.scan(f"1 - 2/r + {name}/r^2 + c/r^3", {name: "0:1:6", "c": "0:0.1:3"})
    plain = rzscan.scan("1 - 2/r + x/r^2 + c/r^3", {"x": "0:1:6", "c": "0:0.1:3"})
    for each, stem in ((data, "odd"), (plain, "plain")):
        rzscan.constrain(each, bound="eht-m87", out=f"{stem}-mask.csv")
        rzscan.compare(each, plain, out=f"{stem}-map.csv")
    for kind in ("mask", "mask-boundary", "map"):
        odd, usual = (Path(f"{stem}-{kind}.csv").read_text().split() for stem in ("odd", "plain"))
        key = f"charge_{name}" if name in usual[0].split(",") else name
        assert odd[0] == key + usual[0].removeprefix("x")
        numbers = (np.loadtxt(rows[1:], delimiter=",") for rows in (odd, usual))
        np.testing.assert_allclose(*numbers, atol=1e-11)
    mask = rzscan.constrain(data, bound="eht-m87", out="mask.h5").mask
    with xr.open_dataset("mask.h5") as saved:
        assert saved["allowed"].equals(mask)


def test_a_charge_is_not_taken_for_the_quantity_of_its_name():
    data = rzscan.scan("1 - 2/r + efficiency/r^2", {"efficiency": [0, 0.5]}, quantities="r0")
    rzscan.export(data, "e.csv", derive={"e": "quantity_efficiency"})
    assert np.genfromtxt("e.csv", delimiter=",", names=True)["e"][0] == pytest.approx(
        1 - (8 / 9) ** 0.5
    )


def test_a_variable_with_a_comma_in_its_name_stays_one_column():
    columns = {"a, b": np.ones(1), "c": np.ones(1)}
    assert b"".join(csv_file.csv_bytes([columns])) == b'"a, b",c\n1.0,1.0\n'


def test_plots_from_several_threads_leave_the_settings_alone():
    before = dict(mpl.rcParams.copy())
    with rzscan.load("a.h5") as data, ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda k: rzscan.plot(data, quantities="r0", out=f"{k}.svg"), range(3)))
    assert dict(mpl.rcParams.copy()) == before
    assert len({Path(f"{k}.svg").read_bytes() for k in range(3)}) == 1


def test_a_setting_that_another_thread_makes_meanwhile_stays(monkeypatch):
    monkeypatch.setitem(mpl.rcParams, "image.cmap", "viridis")
    with style():
        (other := threading.Thread(target=mpl.rc, args=["image"], kwargs={"cmap": "gray"})).start()
        other.join()
    assert mpl.rcParams["image.cmap"] == "gray"
