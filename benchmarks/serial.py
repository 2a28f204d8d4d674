"""The share of a large scan that only one thread can do, which bounds the gain from many cores."""

import random
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

import rzscan
from benchmarks.report import Cell, Report
from benchmarks.scaling_to_file import POINT_BYTES
from benchmarks.setting import Setting, Subject
from benchmarks.timing import WALL, Estimate

GAP = 5e-4  # seconds between two probes, on average


def serial_seconds(work: Callable[[], object]) -> tuple[float, float, float]:
    """How long `work` holds the GIL; the CPU time of its own thread; and that of all threads.

    A probe wakes at random moments. If the GIL is held, it is put to sleep a second time.
    """
    import resource

    done, found = threading.Event(), [0.0, 0.0]

    def probe() -> None:
        while not done.is_set():
            sleeps, began = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw, WALL()
            time.sleep(random.uniform(0.5, 1.5) * GAP)
            if resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw > sleeps + 1:
                found[0] += WALL() - began
        found[1] = time.thread_time()

    thread, own, whole = threading.Thread(target=probe), time.thread_time(), time.process_time()
    thread.start()
    try:
        kept = work()
    finally:
        own = time.thread_time() - own
        done.set()
        thread.join()
    whole = time.process_time() - whole - found[1]
    del kept
    return found[0], own, whole


def serial(setting: Setting, report: Report) -> None:
    """What holds the GIL or one thread in a scan of 1e7 points, beyond what a small scan does."""
    (subject,), points = setting.subjects(Subject("frolov")), 10**5 if setting.quick else 10**7
    free = min(psutil.virtual_memory().available, shutil.disk_usage(setting.folder).free)
    if sys.platform != "linux" or 1.5 * points * POINT_BYTES > free:
        return report.skip("the serial share", "it needs Linux, and 4 GB of memory and of disk")
    rows: list[list[Cell]] = []
    with tempfile.TemporaryDirectory(dir=setting.folder) as folder:
        for case, out in ("into memory", None), ("to a file", Path(folder, "scan.h5")):

            def scan(size: int, out: Path | None = out) -> tuple[float, float, float]:
                options = {"out": out, "threads": 1, "progress": False, "overwrite": True}
                axes = subject.axes(size)
                return serial_seconds(lambda: rzscan.scan(subject.metric, axes, **options))

            scan(8000)  # the imports
            # The fixed cost is larger than what is sought, so one difference is mostly noise.
            rounds = [(scan(8000), scan(points)) for _ in range(setting.rounds(5))]
            fixed, large = np.transpose(rounds, (1, 2, 0))
            held, own, whole = np.maximum(large - np.median(fixed, axis=1, keepdims=True), 0)
            report.measure("serial", case, 100 * (held + own) / whole)
            cells = 100 * held / whole, 100 * own / whole, whole, 1e3 * fixed[2]
            rows.append([case, *map(Estimate.of, cells)])
    columns = ["Scan", "Holds the GIL, %", "Calling thread, %", "CPU seconds", "Fixed cost, ms"]
    report.table("serial", f"Serial work: {points:,} points of {subject.metric}", columns, rows)
