"""How the time depends on the family, the order of the points, the threads and the grid."""

import math
import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import psutil

import rzscan
from benchmarks import scaling_to_file
from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, BRONNIKOV, Setting, Subject, size_of
from benchmarks.timing import WALL, Estimate, Timer, interleave, timer
from rzscan.compute.options import thread_count
from rzscan.compute.quantities import DEFAULT_GROUPS, GROUPS
from rzscan.metrics.sources import catalogue

STARS = 32  # a star is solved, which takes hundreds of times as long as a formula
TIMED_ELSEWHERE = "rings", "image", "rays", "greybody"  # by the parts `images` and `waves`


def families(setting: Setting, report: Report) -> None:
    """Each family of the catalogue, on its default range."""
    kinds = {name: definition.kind for name, definition in catalogue().items()}
    subjects = [BARDEEN, setting.own] if setting.own else list(map(Subject, kinds))
    timers = {
        s: s.timer(s.points(STARS if kinds.get(s.metric) == "boson-star" else setting.points // 2))
        for s in subjects
    }
    times = interleave(timers, setting.rounds(11))
    ranked = sorted(times, key=lambda subject: float(np.median(times[subject])))
    rows: list[list[Cell]] = [
        [s.metric, *map(Estimate.of, (times[s], times[s] / times[BARDEEN]))] for s in ranked
    ]
    report.table("families", "Families", ["Metric", "ns per point", "Over Bardeen"], rows)
    if not setting.own:
        slowest = [s for s in ranked if kinds[s.metric] == "formula"][-1]
        report.measure("family", slowest.metric, times[slowest] / times[BARDEEN])


def groups(setting: Setting, report: Report) -> None:
    """Each further group of quantities, with whatever it needs."""
    (subject,) = setting.subjects(BARDEEN)
    timers = {"default": subject.timer(subject.points(setting.points))}
    options = {"precession": {"orbit": (200, 0.6)}, "observer": {"observer": 100}}
    options |= {"source": {"source": "sgra"}, "source_profiles": {"source": "sgra"}}
    left_out = *DEFAULT_GROUPS, *TIMED_ELSEWHERE
    for group in [*(each for each in GROUPS if each not in left_out), "boundary,disc"]:
        (own,) = setting.subjects(BRONNIKOV if group == "nled" else BARDEEN)  # with a Maxwell limit
        charges = own.points(setting.points // 16)
        given = {"quantities": group, "threads": 1, **options.get(group, {})}
        call = partial(rzscan.evaluate, own.metric, charges, **given)
        timers[group] = timer(call, 1e9 / size_of(charges))
    times = interleave(timers, setting.rounds(11))
    rows: list[list[Cell]] = [
        [group, Estimate.of(time), Estimate.of(time / times["default"])]
        for group, time in times.items()
    ]
    columns = ["Group", "ns per point", "Over the default job"]
    report.table("groups", f"Groups, for {subject.metric}", columns, rows)


def shuffled(setting: Setting, report: Report) -> None:
    """The same points in the order of a grid, and in none, as `--sample` gives them."""
    rows: list[list[Cell]] = []
    for subject in setting.subjects(BARDEEN, BRONNIKOV, Subject("frolov")):
        charges = subject.points(setting.points)
        order = np.random.default_rng(0).permutation(size_of(charges))
        mixed = {name: v[order] if np.ndim(v) else v for name, v in charges.items()}
        times = interleave({0: subject.timer(charges), 1: subject.timer(mixed)}, setting.rounds(21))
        report.measure("shuffled", subject.metric, times[1] / times[0])
        rows.append([subject.metric, *map(Estimate.of, times.values())])
    columns = ["Metric", "Ordered, ns per point", "Shuffled"]
    report.table("shuffled", "The order of the points", columns, rows)


def _scan(subject: Subject, points: int, threads: int) -> Timer:
    """Times a scan into memory, in nanoseconds per point."""
    axes = subject.axes(points)
    call = partial(rzscan.scan, subject.metric, axes, threads=threads, progress=False)
    return timer(call, 1e9 / math.prod(map(np.size, axes.values())), WALL)


def threads(setting: Setting, report: Report) -> None:
    """A scan into memory on 1, 2, 4... threads."""
    (subject,), cores = setting.subjects(BARDEEN), thread_count(None)
    if cores < 2:
        return report.skip("threads", "this process has one core")
    counts = sorted({2**k for k in range(cores.bit_length())} | {cores})
    points = 10**5 if setting.quick else 10**6
    times = interleave({n: _scan(subject, points, n) for n in counts}, setting.rounds(11))
    report.measure("threads", subject.metric, times[1] / times[2])
    rows: list[list[Cell]] = [
        [n, Estimate.of(times[n]), Estimate.of(times[1] / times[n])] for n in counts
    ]
    title = f"Threads: {points:,} points of {subject.metric} into memory"
    report.table("threads", title, ["Threads", "ns per point", "Speed-up"], rows)


def sizes(setting: Setting, report: Report) -> None:
    """Grids of 1e3 to 1e7 points, into memory on one thread."""
    (subject,) = setting.subjects(BARDEEN)
    rows: list[list[Cell]] = []
    for exponent, rounds in {3: 31, 4: 31, 5: 15, 6: 5, 7: 2}.items():
        points = 10**exponent
        if setting.quick and exponent > 4:
            break
        if 1.5 * points * scaling_to_file.POINT_BYTES > psutil.virtual_memory().available:
            report.skip(f"{points:,} points", "too little free memory")
            break
        charges = subject.points(points)
        timers: dict[str, Timer] = {
            "scan": _scan(subject, points, 1),
            "evaluate": timer(partial(subject.evaluate, charges), 1e9 / size_of(charges), WALL),
        }
        times = interleave(timers, setting.rounds(rounds), warm_up=exponent < 6)
        rows.append([points, *map(Estimate.of, times.values())])
    title = f"Grid size: {subject.metric} into memory, on one thread"
    report.table("sizes", title, ["Points", "`scan`, ns per point", "`evaluate`"], rows)


def file(setting: Setting, report: Report) -> None:
    """A scan of 1e7 points to a file, beside its compute time and a plain write."""
    points = 10**5 if setting.quick else 10**7
    if not hasattr(os, "wait4"):
        return report.skip("the scan to a file", "it is timed on Linux and macOS only")
    if points * scaling_to_file.POINT_BYTES > 0.8 * shutil.disk_usage(setting.folder).free:
        return report.skip("the scan to a file", "too little free disk")
    values, written = f"0.001:0.76:{points}", {}
    with tempfile.TemporaryDirectory(dir=setting.folder) as folder:
        path = Path(folder, "scan.h5")

        def scan(q: str) -> float:
            words = "scan", "bardeen", f"q={q}", "--threads", 1, "--quiet", "-o", path
            seconds, _ = scaling_to_file.measure(*scaling_to_file.RZSCAN, *words)
            written[q] = path.stat().st_size
            path.unlink()
            return seconds

        scan("0.5")  # may compile
        timers: dict[str, Timer] = {
            "Whole command": partial(scan, values),
            "Its start-up": partial(scan, "0.5"),
            "Compute alone": partial(scaling_to_file.compute_seconds, values, 1),
            "Plain write": lambda: scaling_to_file.write_seconds(path, written[values]),
        }
        times = interleave(timers, 1 if setting.quick else 3, warm_up=False)
    whole, start_up, compute, write = times.values()
    report.measure("file", "less start-up", (whole - start_up) / np.maximum(compute, write))
    title = f"To a file: {points:,} points, {written[values] / 1e9:.2g} GB, one thread, in seconds"
    report.table("file", title, list(times), [list(map(Estimate.of, times.values()))])
