"""What keeps workers on different machines from undoing each other's bytes."""

import mmap
from dataclasses import replace

import pytest

import rzscan
from rzscan import InputError
from rzscan.compute.options import Options
from rzscan.metrics.sources import resolve
from rzscan.sweep.file.writing import Writer, write_at
from rzscan.sweep.points.blocks import cut
from rzscan.sweep.points.grid import make_grid
from rzscan.sweep.run import worker
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.to_file import target_in
from tests.support.scanning import digests, partial, unfinish

RN = resolve("rn")


@pytest.fixture
def plan():
    options = Options.create(RN, quantities="r0,ppn_allowed")
    return Plan(RN, options, make_grid(RN, [("q", "0:1:40001")]))


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "result.h5"
    rzscan.scan("rn", {"q": "0:1:40001"}, quantities="r0,ppn_allowed", out=path).close()
    return path


@pytest.mark.parametrize("run", [1984, 16384])
def test_a_worker_writes_whole_pages_and_returns_the_rest(plan, path, run, monkeypatch):
    whole = digests(path)
    unfinish(path, slice(None))
    target = target_in(partial(path), plan, block_size=64)
    Writer(target).close()
    written = []

    def record(raw, offset, data):
        written.extend(range(offset, offset + len(data)))
        write_at(raw, offset, data)

    monkeypatch.setattr(worker, "write_at", record)
    returned = 0
    for points in cut(range(plan.size), run):
        written.clear()
        unwritten = worker.write(plan, points, target).unwritten
        assert len({byte // mmap.PAGESIZE for byte in written}) * mmap.PAGESIZE == len(written)
        with target.open() as raw:
            for offset, data in unwritten:
                write_at(raw, offset, data)
                returned += len(data)
    assert digests(partial(path)) == whole
    assert returned <= 2 * mmap.PAGESIZE * len(target.places) * -(-plan.size // run)


def test_a_worker_of_an_earlier_run_cannot_write(plan, path):
    unfinish(path, [0])
    earlier = target_in(partial(path), plan, block_size=64)
    Writer(earlier).close()
    Writer(replace(earlier, token=b"x" * 16)).close()
    before = partial(path).read_bytes()
    with pytest.raises(OSError, match="not the file of this scan"):
        worker.write(plan, range(16384), earlier)
    assert partial(path).read_bytes() == before


def test_a_worker_of_another_version_computes_nothing(plan):
    plan.version = "0.0.1"
    with pytest.raises(InputError, match=r"the scan 0\.0\.1"):
        worker.compute(plan, range(64))
