"""A survey that is killed, interrupted or spread over a cluster gives what a plain one does."""

import json
import time

import pytest

import rzscan
from rzscan.analysis.reduction.tally import Tally
from rzscan.surveying.running import Run
from tests.support.scanning import cli, partial, started
from tests.support.surveys import BOX, BOX_WORDS, assert_same_survey, facts

OPTIONS = {"sample": 2**15, "bound": "eht-sgra-keck", "bins": 4, "keep": 50}


@pytest.fixture(scope="module")
def unbroken():
    return rzscan.survey("rz", BOX, **OPTIONS)


@pytest.fixture
def interrupt(monkeypatch):
    """Makes a survey into `out` meet Ctrl-C, in the third call of a method."""

    def survey(owner, method, out):
        calls, own = [], getattr(owner, method)

        def counted(*arguments):
            calls.append(own(*arguments))
            if len(calls) == 3:
                raise KeyboardInterrupt
            return calls[-1]

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("rzscan.sweep.run.reducing._LARGEST", 256)
            patch.setattr(owner, method, counted)
            rzscan.survey("rz", BOX, out=out, threads=2, **OPTIONS)

    return survey


def test_ctrl_c_saves_the_work_and_the_same_call_goes_on(unbroken, interrupt, tmp_path, capsys):
    out = tmp_path / "box.h5"
    interrupt(Run, "_save_if_due", out)
    assert not out.exists()
    info = json.loads(cli("info", out, "--json").stdout)
    assert 0 < info["finished"] < info["points"] and not info["complete"]
    assert (
        "differs in the keep"
        in cli("survey", "rz", *BOX_WORDS, "--sample", "2^15", "--bins", 4, "-o", out).stderr
    )
    assert_same_survey(rzscan.survey("rz", BOX, out=out, progress=True, **OPTIONS), unbroken)
    assert f"{info['finished']:,} of 32,768 points are done" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["box.h5"]


def test_a_merge_that_is_cut_short_is_not_saved(unbroken, interrupt, tmp_path):
    interrupt(Tally, "merge", out := tmp_path / "box.h5")
    assert_same_survey(rzscan.survey("rz", BOX, out=out, **OPTIONS), unbroken)


def test_other_code_does_not_go_on_with_a_partial_survey(interrupt, tmp_path, monkeypatch):
    interrupt(Run, "_save_if_due", out := tmp_path / "box.h5")
    monkeypatch.setattr("rzscan.sweep.run.provenance.computed_by", lambda: "another build")
    with pytest.raises(rzscan.InputError, match="this is another build"):
        rzscan.survey("rz", BOX, out=out, **OPTIONS)
    assert facts(rzscan.survey("rz", BOX, out=out, overwrite=True, **OPTIONS))["finished"] == 2**15


def test_a_whole_survey_whose_name_was_taken_is_not_computed_again(unbroken, tmp_path, monkeypatch):
    out, complete = tmp_path / "box.h5", Run.complete
    monkeypatch.setattr(Run, "complete", lambda *given: out.touch() or complete(*given))
    with pytest.raises(FileExistsError, match="same survey to resume"):
        rzscan.survey("rz", BOX, out=out, **OPTIONS)
    out.unlink()
    monkeypatch.setattr(Run, "complete", lambda *_: pytest.fail("it is computed again"))
    assert_same_survey(rzscan.survey("rz", BOX, out=out, **OPTIONS), unbroken)
    assert [path.name for path in tmp_path.iterdir()] == ["box.h5"]


def test_a_partial_survey_that_was_renamed_does_not_pass_for_complete(interrupt, tmp_path):
    interrupt(Run, "_save_if_due", out := tmp_path / "box.h5")
    partial(out).rename(out)
    with pytest.raises(rzscan.InputError, match="is unfinished: rename it"):
        rzscan.survey("rz", BOX, out=out, **OPTIONS)


def test_a_killed_survey_resumes(tmp_path):
    out, options = tmp_path / "box.h5", OPTIONS | {"sample": 2**22}
    words = *BOX_WORDS, "--sample", "2^22", "--bound", "eht-sgra-keck", "--bins", 4, "--keep", 50
    whole = rzscan.survey("rz", BOX, **options)
    with started("survey", "rz", *words, "--threads", 1, "-o", out) as process:
        while not partial(out).exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
    assert not out.exists()
    assert "Resuming" in cli("survey", "rz", *words, "-o", out).stderr
    assert_same_survey(rzscan.survey("rz", BOX, out=out, **options), whole)


def test_a_cluster_surveys_a_sample_and_a_file(unbroken):
    distributed = pytest.importorskip("distributed")
    rzscan.scan("rz", BOX, sample=2**15, quantities="xi_ps", out="box.h5").close()
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    local |= {"worker_dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert_same_survey(rzscan.survey("rz", BOX, client=client, out="a.h5", **OPTIONS), unbroken)
        stored = rzscan.survey("box.h5", client=client, **OPTIONS | {"sample": None})
        assert_same_survey(stored, unbroken)
