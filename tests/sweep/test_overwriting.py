"""What a scan does about the files that are at its path already."""

import stat
import sys

import h5py
import numpy as np
import pytest

import rzscan
from rzscan import InputError
from rzscan.sweep.file import writing
from rzscan.sweep.run.plan import Plan
from rzscan.system import disk
from tests.support.scanning import assert_same_bits, cli, loaded, partial, unfinish

SCAN = {"metric": "rn", "grid": {"q": "0:1:150", "M": "1:2:200"}, "quantities": "r0", "threads": 4}
OTHERS = [
    ({"metric": "bardeen"}, "the metric"),
    ({"grid": {"q": "0:0.9:150", "M": "1:2:200"}}, "the charges' values"),
    ({"grid": {"M": "1:2:200", "q": "0:1:150"}}, "the charges' values"),
    ({"order": 3}, "the order"),
    ({"quantities": "mass"}, "the quantities"),
    ({"sample": 30_000}, "the sample"),
]


def scan(path, **changes):
    with rzscan.scan(**SCAN | changes, out=path) as result:
        return result.load()


@pytest.fixture
def path(tmp_path):
    scan(tmp_path / "result.h5")
    return tmp_path / "result.h5"


@pytest.fixture
def computed(monkeypatch):
    """The blocks that are computed from now on."""
    blocks, compute = [], Plan.compute

    def record(plan, block, buffers):
        blocks.append(block)
        return compute(plan, block, buffers)

    monkeypatch.setattr(Plan, "compute", record)
    return blocks


def test_the_same_scan_is_not_run_twice_unless_it_is_told_to(path, computed, capsys):
    scan(path, grid={"q": np.linspace(0, 1, 150), "M": "1:2:200"}, threads=1, progress=True)
    assert "already complete" in capsys.readouterr().err
    assert not computed
    scan(path, overwrite=True)
    assert sum(map(len, computed)) == 30_000


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_resumed_scan_computes_only_what_is_missing(path, computed, overwrite):
    whole = loaded(path)
    lost = unfinish(path, [1, -1])
    assert_same_bits(scan(path, threads=1, overwrite=overwrite), whole)
    assert sorted(point for block in computed for point in block) == list(np.flatnonzero(lost))


@pytest.mark.parametrize("finished", [True, False])
def test_another_scan_is_refused_and_changes_nothing(path, finished):
    if not finished:
        unfinish(path, [0])
    (there,) = path.parent.iterdir()
    before = there.read_bytes()
    for changes, difference in OTHERS:
        with pytest.raises(InputError, match=f"differs in {difference}.*--overwrite"):
            scan(path, **changes)
    assert list(path.parent.iterdir()) == [there]
    assert there.read_bytes() == before
    assert_same_bits(scan(path, overwrite=True, order=3), rzscan.scan(**SCAN, order=3))


def test_a_partial_file_of_another_version_is_never_mixed_in(path, computed):
    unfinish(path, [0])
    with h5py.File(partial(path), "r+") as file:
        file.attrs["rzscan_version"] = "0.0.1"
    with pytest.raises(InputError, match=r"begun by rzscan 0\.0\.1"):
        scan(path)
    scan(path, overwrite=True)
    assert sum(map(len, computed)) == 30_000


def test_a_partial_file_that_was_renamed_does_not_pass_for_complete(path):
    unfinish(path, [0])
    partial(path).rename(path)
    with pytest.raises(InputError, match="is unfinished"):
        scan(path)


def test_a_result_stays_whole_until_its_replacement_is(path, monkeypatch):
    before, compute = path.read_bytes(), Plan.compute

    def interrupted(plan, block, buffers):
        if block.stop == plan.size:
            raise KeyboardInterrupt
        return compute(plan, block, buffers)

    with monkeypatch.context() as patch:
        patch.setattr(Plan, "compute", interrupted)
        with pytest.raises(KeyboardInterrupt, match="same scan to resume"):
            scan(path, metric="bardeen", overwrite=True)
    assert path.read_bytes() == before
    replaced = scan(path, metric="bardeen", overwrite=True)
    assert_same_bits(replaced, rzscan.scan(**SCAN | {"metric": "bardeen"}))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot replace an open file")
def test_a_file_that_is_open_elsewhere_is_not_harmed(path):
    whole = loaded(path)
    with rzscan.load(path) as notebook, h5py.File(path) as file:
        assert_same_bits(scan(path), whole)
        assert not scan(path, metric="bardeen", overwrite=True).r0.equals(whole.r0)
        assert_same_bits(notebook, whole)
        np.testing.assert_array_equal(file["r0"], whole.r0)


def test_a_partial_file_that_is_open_elsewhere_can_be_resumed(path):
    whole = loaded(path)
    lost = unfinish(path, [0])
    with rzscan.load(partial(path)) as notebook:
        assert np.isnan(notebook.r0[0, 0])
        assert_same_bits(scan(path), whole)
        np.testing.assert_array_equal(notebook.r0.isnull(), lost)


def test_a_block_is_marked_only_after_its_data_is_synced(path, monkeypatch):
    """A kill cannot show this, since the page cache outlives it. A power cut would."""
    whole = loaded(path).r0.values.ravel()
    unfinish(path, slice(None))
    with h5py.File(partial(path)) as file:
        marks = file["scan-progress/done"]
        first, count, size = marks.id.get_offset(), len(marks), marks.attrs["block_size"]
        data = file["r0"].id.get_offset()
    on_disk, checked, fsync, write_at = [], [], disk.sync, writing.write_at

    def sync(descriptor):
        if partial(path).exists():
            on_disk[:] = [np.fromfile(partial(path), "<f8", whole.size, offset=data)]
        fsync(descriptor)

    def write(raw, offset, content):
        if first <= offset < first + count:
            points = slice((offset - first) * size, (offset - first + len(content)) * size)
            checked.append(np.array_equal(on_disk[0][points], whole[points]))
        write_at(raw, offset, content)

    monkeypatch.setattr(disk, "sync", sync)
    monkeypatch.setattr(writing, "write_at", write)
    scan(path)
    assert checked == [True] * count


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege on Windows")
def test_a_link_is_followed_and_kept(path):
    link = path.with_name("link.h5")
    link.symlink_to(path)
    replaced = scan(link, metric="bardeen", overwrite=True)
    assert link.is_symlink()
    assert_same_bits(loaded(path), replaced)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o440], ids=oct)
def test_a_replaced_result_keeps_its_mode(path, mode, monkeypatch):
    meanwhile, compute = set(), Plan.compute

    def watch(*arguments):
        meanwhile.add(stat.S_IMODE(partial(path).stat().st_mode))
        return compute(*arguments)

    monkeypatch.setattr(Plan, "compute", watch)
    path.chmod(mode)
    scan(path, metric="bardeen", overwrite=True)
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert meanwhile == {mode | 0o600}


@pytest.mark.parametrize(
    ("name", "metric", "out"),
    [
        ("sol.h5", "sol.h5", None),
        ("sol.dat", "sol.dat", "folder/../sol.dat"),
        ("run_2.dat", "run_{q}.dat", "run_2.dat"),
        ("metric.def", "metric.def", "metric.def"),
        ("sol.partial", "sol.partial", "sol"),
        ("sol.lock", "sol.lock", "sol"),
    ],
)
def test_a_scan_never_replaces_its_input(in_empty_folder, name, metric, out):
    source, r = in_empty_folder / name, np.geomspace(2, 1e3, 60)
    (in_empty_folder / "folder").mkdir()
    if source.suffix == ".h5":
        with h5py.File(source, "w") as file:
            file["r"], file["f"] = r, 1 - 2 / r
    elif source.suffix == ".def":
        source.write_text('f = "1 - 2/r"')
    else:
        for each in source, "run_1.dat":
            np.savetxt(each, np.c_[r, 1 - 2 / r], header="r f")
    before = source.read_bytes()
    for extra in [], ["--overwrite"]:
        result = cli("scan", metric, *(["-o", out] if out else []), *extra)
        assert result.exit_code == 2
        assert "is this scan's input" in result.stderr
    with pytest.raises(InputError, match="is this scan's input"):
        rzscan.scan(rzscan.get_metric(metric), out=out or name, overwrite=True)
    assert source.read_bytes() == before


def test_a_grid_too_large_for_the_disk_is_refused_with_its_size(tmp_path):
    with pytest.raises(InputError, match=r"26\.1 PB.*free.*--quantities xi_ps it takes 1\.20 PB"):
        rzscan.scan("frolov", {"q": "0:1:1e7", "l": "0:1:1e7"}, out=tmp_path / "large.h5")
    assert not list(tmp_path.iterdir())
