"""list, show, scan and info."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rzscan
from rzscan.metrics.sources import catalogue
from tests.support.scanning import cli, environment, loaded, partial, unfinish


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shown(*words):
    result = cli("show", *words, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def python(code, **variables):
    command = [sys.executable, "-c", code]
    options = {"env": environment(**variables), "capture_output": True, "encoding": "utf-8"}
    return subprocess.run(command, **options, check=True).stdout


def imported_by(*commands):
    code = (
        "import sys; from rzscan.cli.main import app\n"
        f"for words in {commands}: app(words, standalone_mode=False)\n"
        "print('MODULES', *sys.modules)"
    )
    return set(python(code).split("MODULES")[1].split())


def test_help_and_list_import_nothing_heavy():
    modules = imported_by(["--help"], ["scan", "--help"], ["list"], ["--version"])
    assert not modules & {"numba", "llvmlite", "h5py", "xarray", "scipy", "matplotlib"}


def test_a_scan_imports_neither_xarray_nor_dask():
    assert not imported_by(["scan", "bardeen"]) & {"xarray", "pandas", "matplotlib", "dask"}
    assert loaded("bardeen.h5").sizes == {"q": 1000}


def test_the_shell_completes_a_metrics_name():
    completion = {"_RZSCAN_COMPLETE": "complete_bash", "COMP_CWORD": "2"}
    code = "from rzscan.cli.main import main; main()"
    assert python(code, **completion, COMP_WORDS="rzscan scan barde").split() == ["bardeen"]


def test_no_commands_summary_is_cut_short():
    assert "..." not in cli("--help").stdout.split("Commands:")[1]


def test_a_difference_is_a_value_where_it_cannot_be_a_range():
    assert shown("schwarzschild", "M=3-0.5")["r0"] == pytest.approx(5, rel=1e-10)


def test_a_file_without_its_ending_is_suggested():
    Path("bardeen.h5").touch()
    assert "Did you mean bardeen.h5?" in cli("info", "bardeen").stderr


def test_charges_that_are_left_at_zero_are_not_spelled_out():
    assert "\na1 = 0.5; the others are 0\n" in cli("show", "rz", "a1=0.5").stdout


def test_version():
    assert cli("--version").stdout == f"rzscan {rzscan.__version__}\n"


def test_list_names_every_entry_with_its_ranges():
    text = cli("list").stdout
    assert re.findall(r"(?m)^\S+", text) == list(catalogue())
    assert "q in (0, sqrt(16/27)]" in text


def test_show_prints_the_formula_the_values_and_the_flags():
    text = cli("show", "1 - 2M/r + Q²/r²", "Q=3/5").stdout
    assert "f = 1 - 2*M/r + Q^2/r^2" in text
    assert float(re.search(r"\n  r0 +(\S+)", text)[1]) == pytest.approx(1.8, rel=1e-10)
    assert "flags: none" in text


def test_show_as_json_is_flat_and_strict():
    values = shown("RN", "q=1.2", "--quantities", "r0,ppn_allowed", "--quantities", "xi_ps")
    assert list(values) == ["r0", "ppn_allowed", "xi_ps", "status", "flags"]
    assert values["r0"] == pytest.approx(2, rel=1e-10)
    assert values["ppn_allowed"] is False
    assert values["xi_ps"] is None
    assert {"no_horizon", "no_photon_sphere"} <= set(values["flags"])


def test_show_gives_a_profile_with_its_radii():
    values = shown("schwarzschild", "--radii", "4,9")
    assert values["radius"] == [4, 9]
    assert values["kepler_frequency"] == pytest.approx([1 / 8, 1 / 27], rel=1e-10)
    assert re.search(r"\n +4 +0\.125 ", cli("show", "schwarzschild", "--radii", "4,9").stdout)


@pytest.mark.parametrize(
    "words",
    [
        ["-2/r + 1"],
        ["--order", "2", "-h0/r+1", "h0=2"],
        ["-omega/r+1", "--g", "-r/(2-r)", "omega=2"],
        ["-q/r+1", "--g=-r/(2-r)", "q=2"],
    ],
)
def test_a_formula_may_start_with_a_minus(words):
    assert shown(*words)["xi_ps"] == pytest.approx(math.sqrt(27), rel=1e-10)
    assert cli("scan", *words, "-oout.h5").exit_code == 0
    assert loaded("out.h5").xi_ps.item() == pytest.approx(math.sqrt(27), rel=1e-10)


@pytest.mark.parametrize("resumed", [False, True])
def test_a_scan_sums_up_the_whole_file(resumed):
    words = ("scan", "rn", "q=0:1.5:30001", "-o", "rn.h5")
    result = cli(*words)
    if resumed:
        unfinish(Path("rn.h5"), [0])
        result = cli(*words)
    q = np.linspace(0, 1.5, 30001)
    allowed = np.count_nonzero(q**2 / 2 <= 2.3e-4)  # beta - 1 = q²/2
    assert re.search(rf"PPN-allowed +{allowed} ", result.stdout)
    assert re.search(r"no_horizon +10,000 \(33\.3%\)", result.stdout)
    assert re.search(rf"largest L∞ +{loaded('rn.h5').linf.max().item():.6g}\n", result.stdout)
    assert "points/s" in result.stdout
    assert "100%" in result.stderr
    assert "f = " in result.stderr
    assert not partial(Path("rn.h5")).exists()


def test_a_second_run_says_that_it_is_complete_unless_it_is_quiet():
    assert cli("scan", "1 - 2/r", "--quiet").stderr == ""
    assert "scan.h5 is already complete" in cli("scan", "1 - 2/r").stderr
    assert cli("scan", "1 - 2/r", "--quiet").stderr == ""


def test_info_describes_the_grid():
    cli("scan", "frolov", "q=0:0.5:3", "l=0.25", "--quantities", "orbits")
    facts = json.loads(cli("info", "frolov.h5", "--json").stdout)
    assert facts["coordinates"] == {"q": {"first": 0, "last": 0.5, "size": 3}, "l": 0.25, "M": 1}
    assert (facts["complete"], facts["points"], facts["ppn_allowed"]) == (True, 3, None)
    text = cli("info", "frolov.h5").stdout
    assert "3 values from 0 to 0.5" in text
    assert "rzscan scan frolov q=0:0.5:3 l=0.25 --quantities orbits" in text


def test_a_users_names_stay_text():
    Path("my $(hole).toml").write_text('title = "\\u001b[2J[b]"\nf = "1 - 2/r"')
    outputs = [cli("scan", "my $(hole).toml").stderr, cli("info", "my-hole.h5").stdout]
    assert sorted(path.name for path in Path().iterdir()) == ["my $(hole).toml", "my-hole.h5"]
    assert all(r"\x1b[2J[b]" in text for text in outputs)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("scan bardene", "Did you mean bardeen"),
        ("scan bardeen Q=0.5", "unknown charge 'Q'"),
        ("scan bardeen q=0:1:x", "q=0:1:x"),
        ("scan bardeen q=1 q=2", "twice"),
        ("scan bardeen 0.5", "NAME=VALUES"),
        ("scan 1 - 2/r", "in quotes"),
        ("scan 1-2/r+Q/r^2", "Q has no values"),
        ("scan bardeen --order 0", "order must be"),
        ("scan bardeen --sample many", "sample"),
        ("scan bardeen -o missing/out.h5", "no folder missing"),
        ("scan bardeen -o .", "is a folder"),
        ("scan bardeen -o out.csv", "rzscan export"),
        ("scan bardeen -o out.h5.partial", "name the result"),
        ("scan bardeen q=0:1:1e300", "fewer points"),
        ("scan bardeen --scheduler nonsense://127.0.0.1", "Dask"),
        ("scan bardeen q=0-0.7", "with a colon: 0:0.7"),
        ("scan bardeen q=np.linspace(0,1,10)", "in place of linspace"),
        ("scan bardeen --q 0.5", "given as q=VALUE"),
        ("scan eeh --alpha=0.5", "given as alpha=VALUE"),
        ("scan bardeen --multipole 3", "add 'qnm'"),
        ("scan 1-2M/R", "must be called r"),
        ("scan -(1-2M/r+Q^2/r^2) Q=0:1", "change its sign"),
        ("scan 1-2M*r^2/(r^3+2Ml^2) l=0.5", "Ml is one name: did you mean M*l?"),
        ("constrain bardeen --band 4.5,5.5", "the band '4.5,5.5': a band is LOW:HIGH"),
        ("show bardeen", "needs one value"),
        ("show bardeen q=0:1", "needs one value"),
        ("info missing.h5", "no file missing.h5"),
        ("info .", "folder"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_before_any_work(words, cause):
    result = cli(*words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert cause in message
    assert not list(Path().iterdir())


@pytest.mark.parametrize("words", ["scan bardeen --ordr 2", "scan bardeen -o", "scan", "scna"])
def test_bad_usage_gets_status_2(words):
    result = cli(*words.split())
    assert result.exit_code == 2
    assert "Error" in result.stderr
