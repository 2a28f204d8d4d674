"""What the commands say of a metric, of their progress and of the files that they would replace."""

import json
import shutil
import time
from pathlib import Path

import pytest

import rzscan
from rzscan.compute.job import Job
from rzscan.sweep.run import progress, to_file
from tests.support.scanning import ROOT, cli

pytestmark = pytest.mark.usefixtures("in_empty_folder")
FAMILY = ROOT / "tests" / "reference" / "inputs" / "family.csv"


def test_show_gives_no_ppn_verdict_without_ppn_parameters():
    words = "show", "1 - 2/r - 1e-4*r^2"
    (line,) = (line for line in cli(*words).stdout.splitlines() if "ppn_allowed" in line)
    assert line.split()[1] == "nan"
    assert json.loads(cli(*words, "--json").stdout)["ppn_allowed"] is None
    assert json.loads(cli("show", "rn", "q=0.5", "--json").stdout)["ppn_allowed"] is False


def test_modified_hayward_is_cited_as_the_papers():
    assert "Table I" in rzscan.get_metric("modified-hayward").definition.reference


def test_the_table_behind_a_result_is_never_replaced():
    shutil.copy(FAMILY, "family.csv")
    assert cli("scan", "family.csv", "--by", "q").exit_code == 0
    for words in (
        ("export",),
        ("export", "--overwrite"),
        ("constrain", "--bound", "eht-m87", "-o", "family.csv", "--overwrite"),
    ):
        refused = cli(*words, "family.h5")
        assert refused.exit_code == 2 and "computed from" in " ".join(refused.stderr.split())
    with (
        rzscan.load("family.h5") as result,
        pytest.raises(rzscan.InputError, match="computed from"),
    ):
        rzscan.export(result.compute(), "family.csv", overwrite=True)
    assert Path("family.csv").read_bytes() == FAMILY.read_bytes()

    assert (
        "between its members"
        in cli("export", "family.h5", "--at", "q=0.2,0.3", "-o", "a.csv").stderr
    )
    Path("family.csv").rename("family.dat")  # now the name is free, also for an edited export
    assert cli("export", "family.h5").exit_code == cli("export", "family.h5").exit_code == 0
    Path("family.csv").write_text(Path("family.csv").read_text() + "\n")
    assert cli("export", "family.h5", "--overwrite").exit_code == 0


def test_a_table_is_known_by_its_rows_under_any_name_and_if_rzscan_wrote_it():
    assert (
        cli("scan", "rn", "q=0.5", "--quantities", "N2", "--radii", "1.8:500:200:log").exit_code
        == 0
    )
    assert cli("export", "reissner-nordstrom.h5", "-o", "made.csv").exit_code == 0
    rows = Path("made.csv").read_bytes()
    scanned = cli("scan", "made.csv", "--r", "radius", "--f", "N2", "--quantities", "r0")
    assert scanned.exit_code == 0, scanned.output
    assert "computed from" in " ".join(cli("export", "made.h5").stderr.split())
    Path("made.csv").rename("moved.csv")
    assert cli("export", "made.h5", "-o", "moved.csv", "--overwrite").exit_code == 2
    Path("commas.csv").write_bytes(rows.replace(b",", b";").replace(b".", b","))
    assert cli("export", "made.h5", "-o", "commas.csv", "--overwrite").exit_code == 2
    assert Path("moved.csv").read_bytes() == rows and cli("export", "made.h5").exit_code == 0


def test_a_log_gets_a_few_plain_lines_and_no_bar(monkeypatch, capsys):
    done = cli("scan", "bardeen")
    assert "\r" not in done.stderr and "|" not in done.stderr
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    with progress.Progress().bar(3600) as advance:
        for now[0] in range(1, 3601):
            advance(1)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "0% of 3,600 points after 0:00:10, about 0:59:50 to go"
    assert lines[-1] == "100% of 3,600 points after 1:00:00" and 8 < len(lines) < 15


def test_idle_threads_are_not_blamed_on_the_disk(monkeypatch):
    fill = Job.fill
    monkeypatch.setattr(Job, "fill", lambda *given: time.sleep(1) or fill(*given))
    monkeypatch.setattr(to_file, "_NOTABLE_SECONDS", 0.5)
    done = cli("scan", FAMILY, "--by", "q", "--threads", 8)
    assert done.exit_code == 0 and "disk" not in done.stdout
