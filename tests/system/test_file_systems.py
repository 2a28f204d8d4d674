"""Scans on file systems, and operating systems, other than a local disk under Linux."""

import errno
import os
import pickle
import subprocess
import sys
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import rzscan
from rzscan import InputError
from rzscan.sweep.file.summary import Summary
from rzscan.sweep.run.plan import Plan
from tests.support.failing import where_fails
from tests.support.scanning import assert_same_bits, cli, environment, loaded, partial, unfinish

WORDS = ("scan", "rn", "q=0:1:30000", "--quantities", "r0,xi_ps", "--threads", "4", "-o")


@pytest.fixture
def path(tmp_path):
    assert cli(*WORDS, tmp_path / "result.h5").exit_code == 0
    return tmp_path / "result.h5"


@pytest.mark.parametrize("code", [37, 95, 524])
def test_every_use_of_hdf5_works_without_locks(path, code, monkeypatch):
    monkeypatch.chdir(path.parent)
    whole, r = loaded(path), np.geomspace(2, 1e3, 60)
    with h5py.File("solution.h5", "w") as file:
        file["r"], file["f"] = r, 1 - 2 / r
    unfinish(path, [0])

    def work():
        assert "unfinished" in cli("info", path).stdout
        assert "Resuming" in cli(*WORDS, path).stderr
        assert "already complete" in cli(*WORDS, path).stderr
        assert cli(*WORDS, "new.h5").exit_code == 0
        assert "complete" in cli("info", "new.h5").stdout
        assert rzscan.get_metric("solution.h5").at().r0 == pytest.approx(2)
        with rzscan.load(path) as result, h5py.File(path, locking=False) as own:
            assert_same_bits(pickle.loads(pickle.dumps(result)), whole)
            np.testing.assert_array_equal(own["r0"], result.r0)
        return loaded("new.h5")

    assert_same_bits(where_fails("flock", code, work), whole)


@pytest.mark.parametrize("locking", [None, False])
@pytest.mark.parametrize("finished", [True, False])
def test_the_users_own_h5py_file_opens_beside_ours(path, finished, locking):
    if not finished:
        unfinish(path, [0])
        path = partial(path)
    with h5py.File(path, locking=locking) as own, rzscan.load(path) as result:
        assert own["r0"][-1] == result.r0[-1] == 1
    with rzscan.load(path) as result, h5py.File(path) as own:
        assert own["r0"][-1] == result.r0[-1] == 1


def test_a_reader_of_a_partial_file_takes_no_lock(path):
    """On Windows a lock is mandatory, and would make the scan's writes fail."""
    unfinish(path, [0])
    locks = f"import h5py; h5py.File({str(partial(path))!r}, 'r+', locking=True).close()"
    with rzscan.load(partial(path)) as result:
        assert result.r0[-1] == 1
        subprocess.run([sys.executable, "-c", locks], check=True)


def test_info_follows_a_scan_that_finishes_meanwhile(path, monkeypatch):
    path.rename(partial(path))
    summarise = Summary.of

    def finishing(*arguments):
        if not path.exists():
            partial(path).rename(path)
        return summarise(*arguments)

    monkeypatch.setattr(Summary, "of", finishing)
    assert "result.h5 (" in cli("info", path).stdout


def test_a_partial_file_may_be_left_open_at_exit(path):
    unfinish(path, [0])
    script = f"""if True:
        import rzscan, threading, time
        kept = rzscan.load({str(partial(path))!r})
        threading.Thread(target=lambda kept=kept: time.sleep(600), daemon=True).start()
        print(int(kept.r0[-1]))
    """
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, b"1", b"")


def share_claimed(path):
    """How much of its size a scan's file takes before any point is computed."""
    with pytest.raises(InterruptedError):
        rzscan.scan("rn", {"q": "0:1:300", "M": "1:2:300"}, out=path)
    return 512 * partial(path).stat().st_blocks / partial(path).stat().st_size


@pytest.fixture
def stopped_at_once(monkeypatch):
    def stop(*_):
        raise InterruptedError

    monkeypatch.setattr(Plan, "compute", stop)


def test_no_page_is_touched_where_space_cannot_be_reserved(tmp_path, stopped_at_once):
    path = tmp_path / "result.h5"
    assert where_fails("fallocate", errno.EOPNOTSUPP, lambda: share_claimed(path)) < 0.1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reserves space")
def test_space_is_reserved_where_it_can_be(tmp_path, stopped_at_once):
    if subprocess.run(f"fallocate -l 4096 '{tmp_path}/probe'", shell=True).returncode:
        pytest.skip("this file system cannot")
    assert share_claimed(tmp_path / "result.h5") >= 1


@pytest.mark.parametrize("code", ["ENOSPC", "EDQUOT"])
def test_a_reservation_that_is_refused_ends_the_scan_at_once(tmp_path, code):
    code = getattr(errno, code)
    result = where_fails("fallocate", code, lambda: cli(*WORDS, tmp_path / "result.h5"))
    assert result.exit_code == 1
    assert os.strerror(code) in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="stands in for macOS")
@pytest.mark.parametrize("supported", [True, False])
def test_macos_syncs_through_the_drives_cache(path, supported, monkeypatch):
    import fcntl

    whole, asked, plain = loaded(path), [], []

    def control(descriptor, command):
        asked.append(command)
        if not supported:
            raise OSError(errno.ENOTSUP, "as on a network share")

    with monkeypatch.context() as patch:
        patch.setattr("rzscan.system.disk.sys", SimpleNamespace(platform="darwin"))
        patch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(fcntl, "fcntl", control)
        patch.setattr(os, "fsync", plain.append)
        assert cli(*WORDS, path, "--overwrite").exit_code == 0
    assert set(asked) == {51}
    assert len(plain) == (0 if supported else len(asked))
    assert_same_bits(loaded(path), whole)


def test_windows_renames_once_a_passing_reader_has_gone(path, monkeypatch):
    path.rename(partial(path))
    refusals, replace = [PermissionError()] * 2, type(path).replace

    def busy(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr("rzscan.system.disk.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(type(path), "replace", busy)
    assert cli(*WORDS, path).exit_code == 0
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("kept", [0, 5000])
def test_a_partial_file_that_was_cut_short_is_named_so(path, kept):
    partial(path).write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="is truncated" if kept else "not an HDF5 file"):
        rzscan.load(partial(path))
