"""Real scans that are killed, interrupted or cut off from their disk, and then go on."""

import os
import random
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import rzscan
from rzscan import InputError
from tests.support.scanning import cli, digests, partial, share_done, started, unfinish

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals and limits")

SCAN = ("scan", "frolov", "--threads", "1", "-o")  # a million points: marked about eight times


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "result.h5"
    assert cli(*SCAN, path).exit_code == 0
    yield digests(path)
    path.unlink()


@pytest.fixture
def path(tmp_path):
    yield tmp_path / "result.h5"
    for large in tmp_path.iterdir():
        large.unlink()


@contextmanager
def part_way(path, delay=0.0):
    """A scan that has marked more blocks, held still a moment later. It is killed afterwards."""
    for _ in range(10):
        before = share_done(path)
        with started(*SCAN, path) as process:
            while process.poll() is None and share_done(path) <= before:
                time.sleep(0.002)
            time.sleep(delay)
            process.send_signal(signal.SIGSTOP)
            assert not process.poll(), process.stderr.read()
            if 0 < share_done(path) < 0.8:
                yield process
                return
        for late in list(path.parent.iterdir()):  # a busy machine let it run to its end
            late.unlink()
    pytest.fail("the scan was never caught part-way")


def assert_resumes(path, unbroken):
    result = cli(*SCAN, path)
    assert result.exit_code == 0
    assert "Resuming" in result.stderr
    assert digests(path) == unbroken
    assert list(path.parent.iterdir()) == [path]


def test_a_scan_that_is_killed_at_random_moments_ends_bit_identical(path, unbroken):
    moments = random.Random(0)
    with started(*SCAN, path) as process:  # while the file is being created
        while process.poll() is None and not list(path.parent.glob("*.partial*")):
            time.sleep(0.001)
    for _ in range(3):
        with part_way(path, moments.uniform(0, 0.02)) as process:
            process.kill()
        assert process.returncode == -signal.SIGKILL
        assert not path.exists()
    assert_resumes(path, unbroken)


def test_signals_stop_a_scan_and_a_second_scan_is_refused_meanwhile(path, unbroken):
    for stop in (signal.SIGINT, signal.SIGTERM):
        with part_way(path) as process:
            for extra in ([], ["--overwrite", "q=0.5"]):
                second = cli(*SCAN, path, *extra)
                assert second.exit_code == 2
                assert "another scan is running" in second.stderr
            assert "unfinished" in cli("info", path).stdout
            process.send_signal(stop)
            process.send_signal(signal.SIGCONT)
            out, err = process.communicate(timeout=60)
        assert (process.returncode, out) == (130, "")
        assert "to resume" in err
        assert "Traceback" not in err
    assert_resumes(path, unbroken)


def fail_at_a_size_limit(path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100 << 20, 100 << 20))

    with started(*SCAN, path, preexec_fn=limit) as process:
        _, err = process.communicate(timeout=120)
    assert process.returncode == 1
    assert "File too large" in err
    assert "Traceback" not in err
    return err


def test_a_scan_whose_writes_fail_ends_bit_identical(path, unbroken):
    fail_at_a_size_limit(path)
    assert not list(path.parent.iterdir())
    with part_way(path) as process:
        process.kill()
    done = share_done(path)
    assert "to resume" in fail_at_a_size_limit(path)
    assert share_done(path) == done
    assert_resumes(path, unbroken)


@pytest.fixture(scope="module")
def client(unbroken):  # after a scan, so that the workers find the kernels compiled
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_fills_memory_as_threads_do(client):
    scan = {"metric": "rn", "grid": {"q": "0:1"}, "sample": 30_001, "quantities": "r0,ppn_allowed"}
    assert rzscan.scan(**scan, client=client).equals(rzscan.scan(**scan))


def test_a_killed_worker_costs_only_its_blocks(client, path, unbroken):
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        scan = pool.submit(rzscan.scan, "frolov", out=path, client=client)
        while not partial(path).exists() and not scan.done():
            time.sleep(0.002)
        while not any(client.processing().values()) and not scan.done():
            time.sleep(0.002)
        assert not scan.done()
        os.kill(victim, signal.SIGKILL)
        scan.result(timeout=120).close()
    assert digests(path) == unbroken


def test_a_killed_client_is_resumed_on_the_cluster(client, path, unbroken):
    words = ("scan", "frolov", "-o", path, "--scheduler", client.scheduler.address)
    with part_way(path) as process:  # begun on threads
        process.kill()
    with started(*words) as process:
        while process.poll() is None and not any(
            key.startswith("write") for keys in client.processing().values() for key in keys
        ):
            time.sleep(0.002)
    assert process.returncode == -signal.SIGKILL
    assert "Resuming" in cli(*words).stderr
    assert digests(path) == unbroken


def test_a_cluster_resumes_only_what_its_workers_would_have_computed(client, path):
    scan = {"metric": "rn", "quantities": "r0", "out": path}
    rzscan.scan(**scan).close()
    unfinish(path, [0])
    client.run(lambda: os.environ.update(NUMBA_OPT="1"))
    try:
        with pytest.raises(InputError, match="this is NUMBA_OPT=1"):
            rzscan.scan(**scan, client=client)
    finally:
        client.run(lambda: os.environ.pop("NUMBA_OPT"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_workers_that_do_not_see_the_file_are_found_before_any_work(client, path, monkeypatch):
    monkeypatch.chdir(path.parent)  # so that this one path is another folder for the workers
    with pytest.raises(InputError, match="file system that all workers share"):
        rzscan.scan("rn", out="/proc/self/cwd/result.h5", client=client)
    assert not list(path.parent.iterdir())
