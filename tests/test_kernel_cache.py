"""The cache of machine code never gives a wrong result, and never stops a run."""

import shutil
import subprocess
import sys

import pytest

import rzscan
from rzscan.kernels import cache
from tests.scanning import environment

SCRIPT = """
import sys, rzscan
print(float(rzscan.evaluate("1 - 2/r + q^2/r^2", {"q": 0.6}, quantities="r_ps")["r_ps"]))
print("numba" in sys.modules)
"""
R_PS = (3 + (9 - 8 * 0.36) ** 0.5) / 2


def run_at_once(folder, count, script=SCRIPT, **extra):
    settings = environment(RZSCAN_CACHE_DIR=str(folder), **extra)
    command = [sys.executable, "-c", script]
    running = [
        subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, text=True)
        for _ in range(count)
    ]
    outputs = [process.communicate(timeout=600)[0].split() for process in running]
    assert [process.returncode for process in running] == [0] * count
    assert [float(words[0]) for words in outputs] == pytest.approx([R_PS] * count, rel=1e-14)
    return [words[1] == "True" for words in outputs]


@pytest.fixture
def warm(tmp_path):
    rzscan.evaluate("bardeen", {"q": 0.5})
    return shutil.copytree(cache.folder(), tmp_path / "cache")


def test_a_warm_start_does_not_import_numba(warm):
    assert run_at_once(warm, 1) == [False]


def test_processes_that_start_together_fill_an_empty_cache(tmp_path):
    assert run_at_once(tmp_path / "new" / "cache", 2) == [True, True]
    assert run_at_once(tmp_path / "new" / "cache", 1) == [False]


def test_damaged_entries_are_replaced(warm):
    for path in warm.glob("driver.*"):
        path.write_bytes(path.read_bytes()[:1000])
    for path in warm.glob("surface.*"):
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    assert any(run_at_once(warm, 2))
    assert run_at_once(warm, 1) == [False]


def test_a_cache_that_cannot_be_written_is_done_without(warm):
    for path in warm.glob("driver.*"):  # permissions would not stop root
        path.unlink()
        path.mkdir()
    before = sorted(warm.iterdir())
    assert run_at_once(warm, 2) == [True, True]
    assert sorted(warm.iterdir()) == before


def test_an_edit_to_a_callee_in_another_file_changes_the_key(monkeypatch):
    before, source = cache._fingerprint("orbits"), cache._source
    monkeypatch.setattr(cache, "_source", lambda name: source(name) + b"#" * (name == "geodesics"))
    assert cache._fingerprint("orbits") != before
