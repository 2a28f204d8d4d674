"""The limits of a container or a batch job, as Linux's control groups state them."""

import os

import pytest

from rzscan.compute.options import thread_count
from rzscan.system import resources

V1 = "5:cpuset:/other\n4:memory:/job/step\n3:cpu,cpuacct:/job/step\n0::/"
V2 = "0::/job/step"


def quota_v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """Lays out the control groups of a machine with 64 cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(resources, "_quotas", resources._quotas.__wrapped__)
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(resources, "_GROUPS", tmp_path)

    def lay_out(membership, files):
        for name, text in (files | ({"membership": membership} if membership else {})).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        (V2, {"job/step/cpu.max": "400000 100000"}, 4),
        (V2, {"job/step/cpu.max": "max 100000", "job/cpu.max": "125000 50000"}, 3),
        (V2, {"job/step/cpu.max": "10000 100000", "job/cpu.max": "800000 100000"}, 1),
        (V2, {"job/step/cpu.max": "max 100000"}, 64),
        (V2, {"job/step/cpu.max": "20000000 100000"}, 64),
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        (V1, quota_v1("cpu,cpuacct/job/step", -1) | quota_v1("cpu,cpuacct/job", 600000), 6),
        (V1, quota_v1("cpu", 200000), 2),  # a container sees its own group as the root
        (V1, quota_v1("cpu/job/step", -1) | quota_v1("cpu/other", 100000), 64),
        ("nonsense", {"cpu.max": ""}, 64),
        (None, {}, 64),
    ],
)
def test_a_cpu_quota_limits_the_default_threads(confine, membership, files, threads):
    confine(membership, files)
    assert thread_count(None) == threads
    assert thread_count(100) == 100


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (V2, {"job/step/memory.max": "max", "job/memory.max": 4096}),
        (V1, {"memory/job/step/memory.limit_in_bytes": 4096}),
    ],
)
def test_a_memory_limit_counts_as_what_is_free(confine, membership, files):
    confine(membership, files)
    assert resources.free_memory() == 4096
