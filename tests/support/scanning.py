"""Run the command as a user does, and watch its files from outside."""

import hashlib
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
from typer.testing import CliRunner

import rzscan
from rzscan.cli.main import app

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "rzscan"]


def environment(**extra):
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"} | extra


def cli(*words):
    """The command in this process."""
    return CliRunner().invoke(app, list(map(str, words)), "", catch_exceptions=False)


@contextmanager
def started(*words, **options):
    """The command in a process of its own, which does not outlive the block."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    command = [*COMMAND, *map(str, words)]
    with subprocess.Popen(command, env=environment(), **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def partial(path):
    return path.with_name(path.name + ".partial")


def share_done(path):
    try:
        with h5py.File(partial(path)) as file:
            return file["scan-progress/done"][()].mean()
    except FileNotFoundError:
        return 0


def digests(path):
    """A hash of the bits of each variable."""
    with h5py.File(path) as file:
        return {
            name: hashlib.sha256(np.asarray(item[()]).data).hexdigest()
            for name, item in file.items()
            if isinstance(item, h5py.Dataset)
        }


def unfinish(path, blocks):
    """Turn a result back into a partial file, with rubbish in these blocks. Gives their mask."""
    path.rename(partial(path))
    with h5py.File(partial(path), "r+") as file:
        marks, shape = file["scan-progress/done"], file["status"].shape
        done = marks[()]
        done[blocks] = 0
        marks[...] = done
        lost = (done == 0).repeat(marks.attrs["block_size"])[: file["status"].size].reshape(shape)
        for item in file.values():
            if isinstance(item, h5py.Dataset) and not item.is_scale and item.ndim >= len(shape):
                values = item[()]
                values[lost] = 1
                item[...] = values
    return lost


def loaded(path):
    with rzscan.load(path) as result:
        return result.load()


def assert_same_bits(one, other):
    assert set(one.variables) == set(other.variables)
    for name, variable in one.variables.items():
        assert variable.dims == other[name].dims, name
        assert variable.values.tobytes() == other[name].values.tobytes(), name
