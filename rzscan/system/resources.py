"""The cores and the memory that this process may use: in a container or a batch job, not all."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cores() -> int:
    """The cores that this process may run on, or fewer if it has a quota of CPU time."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([count or 1, *_quotas()])


def free_memory() -> int:
    """The bytes of memory that this process may still take."""
    import psutil

    limits = [int(psutil.virtual_memory().available)]
    for folder in _cgroups("memory"):
        limits += _numbers(folder, "memory.max", "memory.limit_in_bytes")
    return min(limits)


@cache
def _quotas() -> list[int]:
    """The quotas of CPU time in cores, rounded up. For none, cgroup v1 has -1 and v2 has "max"."""
    quotas = []
    for folder in _cgroups("cpu"):
        match _numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota > 0 and period > 0:
                quotas.append(math.ceil(quota / period))
    return quotas


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of Linux's control groups that limit this process: its own, and those above."""
    with suppress(OSError, ValueError):
        for line in os.fsdecode(_MEMBERSHIP.read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # v2, or v1
                group = PurePosixPath(path.lstrip("/"))
                for mount in {controllers, controllers and controller}:
                    yield from (_GROUPS / mount / each for each in (group, *group.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    numbers = []
    for name in names:
        with suppress(OSError, ValueError):
            numbers += [int(word) for word in (folder / name).read_bytes().split()]
    return numbers
