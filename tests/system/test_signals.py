"""A signal ends any command, wherever it is, and its drafts are cleaned up."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.support.scanning import ROOT, environment

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")

# Waits until its input ends, with the draft of a scan's file on the disk.
WITH_A_DRAFT = """
import select
from rzscan.sweep.file import creating
write = creating._write_coordinate

def wait(*arguments):
    try:
        print("there", flush=True)
        while not select.select([sys.stdin], [], [], 0.01)[0]:  # a read may miss an early signal
            pass
    except {swallowed}:
        pass
    else:
        return write(*arguments)
    while True:
        time.sleep(0.01)

creating._write_coordinate = wait
"""
# Says when HDF5 is about to read a text, for which a damaged heap makes it loop.
IN_HDF5 = """
import h5py
read = h5py.AttributeManager.__getitem__

def announce(attributes, name):
    print("there", flush=True)
    return read(attributes, name)

h5py.AttributeManager.__getitem__ = announce
"""


@contextmanager
def held(patch, *words, hangups="SIG_DFL"):
    """The command, once it has come to the place that the patch marks."""
    start = f"import signal, sys, time; signal.signal(signal.SIGHUP, signal.{hangups})"
    script = f"{start}\n{patch}\nfrom rzscan.cli.main import main; main()"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", script, *map(str, words)]
    with subprocess.Popen(command, env=environment(), text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "there\n"
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(("name", "swallowed"), [("SIGHUP", "()"), ("SIGINT", "KeyboardInterrupt")])
def test_a_signal_leaves_no_draft_even_if_a_library_swallows_it(tmp_path, name, swallowed):
    patch = WITH_A_DRAFT.format(swallowed=swallowed)
    with held(patch, "scan", "rn", "-o", tmp_path / "rn.h5") as process:
        assert list(tmp_path.glob("*.new"))
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == 130
        assert "Traceback" not in process.stderr.read()
    assert not list(tmp_path.iterdir())


def test_under_nohup_a_hangup_changes_nothing(tmp_path):
    patch = WITH_A_DRAFT.format(swallowed="()")
    with held(patch, "scan", "rn", "-o", tmp_path / "rn.h5", hangups="SIG_IGN") as process:
        process.send_signal(signal.SIGHUP)
        process.communicate(timeout=60)
    assert process.returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["rn.h5"]


def test_a_command_that_is_stuck_in_hdf5_dies_on_ctrl_c():
    with held(IN_HDF5, "info", ROOT / "tests/fixtures/hang.h5") as process:
        try:
            process.wait(0.3)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
        else:
            pytest.skip("this HDF5 sees the damage")
        _, said = process.communicate(timeout=30)
    assert process.returncode in (130, -signal.SIGKILL)
    assert "Interrupted" in said
