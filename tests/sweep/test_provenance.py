"""A partial file is finished only by code that gives the same bits."""

import functools
import shutil
import subprocess
from importlib import metadata

import h5py
import numpy as np
import pytest

from rzscan.kernels.simd import cache, compiler, machine
from rzscan.kernels.simd.width import WIDTH, WIDTHS
from tests.support.scanning import COMMAND, ROOT, cli, environment, loaded, partial, unfinish

WORDS = ("scan", "rn", "q=0:1:30000", "--quantities", "r0", "--threads", "4", "-o")


@pytest.fixture
def path(tmp_path):
    assert cli(*WORDS, tmp_path / "result.h5").exit_code == 0
    unfinish(tmp_path / "result.h5", [0])
    return tmp_path / "result.h5"


def refusal(path):
    before, result = partial(path).read_bytes(), cli(*WORDS, path)
    assert result.exit_code == 2
    assert partial(path).read_bytes() == before
    assert "--overwrite" in result.stderr
    return result.stderr


def test_another_commit_of_this_version_is_refused(path):
    copy = path.with_name("copy")
    skipped = shutil.ignore_patterns("__pycache__", "kernels", "data")
    for folder in "rzscan", "kernels", "data":
        shutil.copytree(ROOT / folder, copy / folder, ignore=skipped)

    def resume_after_editing(name):
        with (copy / name).open("a") as source:
            source.write("EDITED = True\n")
        command = [*COMMAND, *WORDS, path]  # which takes rzscan from its current folder
        return subprocess.run(
            command, cwd=copy, env=environment(), capture_output=True, encoding="utf-8"
        )

    for name in "rzscan/formula/emit/elementary.py", "rzscan/values.py":
        original = (copy / name).read_bytes()
        refused = resume_after_editing(name)
        assert refused.returncode == 2
        assert "was begun by rzscan" in refused.stderr
        (copy / name).write_bytes(original.replace(b"\n", b"\r\n"))
    # Neither the ends of lines nor the command line's code can change a value.
    assert "Resuming" in resume_after_editing("rzscan/cli/info.py").stderr


@pytest.mark.parametrize("library", ["llvmlite", "numpy"])
def test_another_library_is_refused_by_name(path, library, monkeypatch):
    version = metadata.version
    monkeypatch.setattr(
        metadata, "version", lambda name: "99" if name == library else version(name)
    )
    assert f"begun by {library} {version(library)}, and this is {library} 99," in refusal(path)


def test_another_width_is_refused_by_the_name_of_its_setting(path, monkeypatch):
    (other,) = set(WIDTHS) - {WIDTH}
    monkeypatch.setattr(compiler, "settings", functools.partial(compiler.settings, other))
    monkeypatch.setattr(cache, "_machine_code", None)  # nothing may be kept under that name
    assert f"begun by RZSCAN_LANES={WIDTH}, and this is RZSCAN_LANES={other}," in refusal(path)


@pytest.mark.skipif("+fma" not in machine.cpu()[1].split(","), reason="needs x86 with FMA")
def test_a_processor_counts_only_if_it_rounds_otherwise(path, monkeypatch):
    monkeypatch.setattr(machine, "cpu", lambda: ("ivybridge", "+avx,-fma,-fma4"))
    assert "without FMA" in refusal(path)
    monkeypatch.setattr(machine, "cpu", lambda: ("haswell", "+avx,+avx2,+fma"))
    assert "Resuming" in cli(*WORDS, path).stderr


def test_a_partial_file_of_the_first_release_opens_but_is_not_resumed(path):
    with h5py.File(partial(path), "r+") as file:
        file["scan-progress"].attrs.pop("computed_by", None)  # which is all that it lacks
    assert "begun by an earlier build of rzscan" in refusal(path)
    assert "unfinished" in cli("info", path).stdout
    r0 = loaded(partial(path)).r0
    assert np.isnan(r0[0]) and r0[-1] == 1
    assert cli(*WORDS, path, "--overwrite").exit_code == 0
    assert loaded(path).r0.notnull().all()


def test_a_partial_file_that_lacks_only_its_name_is_finished_by_any_code(path):
    assert cli(*WORDS, path).exit_code == 0
    with h5py.File(path.rename(partial(path)), "r+") as file:
        file["scan-progress"].attrs["computed_by"] = "other code"
    assert "30,000 of 30,000" in cli(*WORDS, path).stderr
    assert list(path.parent.iterdir()) == [path]
