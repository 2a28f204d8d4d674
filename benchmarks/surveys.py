"""A box in Π: what its points cost, and its survey beside one in JAX."""

import json
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import rzscan
from benchmarks.peers.survey import CHUNK, survey_with_jax
from benchmarks.report import Cell, Report
from benchmarks.scaling_to_file import RZSCAN, measure
from benchmarks.serial import serial_seconds
from benchmarks.setting import BARDEEN, BOX, Setting, box_points
from benchmarks.timing import Estimate, interleave, timer
from rzscan.sweep.points.blocks import MOST_SCALE
from rzscan.sweep.run import reducing

RANGES = {name: f"{low}:{high}" for name, (low, high) in BOX.items()}
BOUNDS = "eht-sgra-keck", "s2"
AGREEMENT = 0.02  # of a count: the peer misses narrow poles, and its precession is of first order


def _survey(points: int) -> Any:
    return rzscan.survey("rz", RANGES, sample=points, bound=BOUNDS, threads=1, progress=False)


def box(setting: Setting, report: Report) -> None:
    """`evaluate` on Sobol points of the box, of which 59% are invalid."""
    charges = box_points(setting.points)
    timers = {"job": BARDEEN.timer(BARDEEN.points(setting.points))}
    for names in None, "xi_ps", "xi_ps,rz_xi_ps", "error_xi_ps":
        call = partial(rzscan.evaluate, "rz", charges, quantities=names, threads=1)
        timers[names or "the default groups"] = timer(call, 1e9 / setting.points)
    times = interleave(timers, setting.rounds(21))
    job = times.pop("job")
    for names in "the default groups", "xi_ps":
        report.measure("box", names, times[names] / job)
    report.measure("error", "", times["error_xi_ps"] / times["xi_ps,rz_xi_ps"])
    rows: list[list[Cell]] = [[k, *map(Estimate.of, (t, t / job))] for k, t in times.items()]
    report.table("box", "The box", ["Quantities", "ns per point", "Default jobs"], rows)


def survey(setting: Setting, report: Report) -> None:
    """A survey of the box under a shadow and S2, less one of few points, beside JAX."""
    few, many = CHUNK, 2**15 if setting.quick else 2**21
    surveys = {"rzscan": _survey}
    if setting.jax and find_spec("jax"):
        surveys["JAX"] = survey_with_jax(BOX)
    timers: dict[Any, Any] = {"job": BARDEEN.timer(BARDEEN.points(setting.points))}
    for name, run in surveys.items():
        timers |= {(name, n): timer(partial(run, n), 1e9 / (many - few)) for n in (few, many)}
    times = interleave(timers, setting.rounds(11))
    each = {name: times[name, many] - times[name, few] for name in surveys}
    report.measure("survey", "", each["rzscan"] / times["job"])
    counts = json.loads(_survey(many).attrs["survey"])["counts"]
    found = {"rzscan": (many - counts["invalid"], counts["allowed"])}
    if "JAX" in surveys:
        _, excluded, allowed = surveys["JAX"](many)[0][0].sum((0, 1)).tolist()
        found["JAX"] = excluded + allowed, allowed
        report.measure("survey JAX", "", each["rzscan"] / each["JAX"])
        report.measure("agree", "survey", np.allclose(*found.values(), rtol=AGREEMENT))
    rows: list[list[Cell]] = [[name, Estimate.of(each[name]), *found[name]] for name in surveys]
    columns = ["Code", "ns per point", "Valid", "Allowed"]
    report.table("survey", f"A survey of {many:,} points of the box", columns, rows)


def footprint(setting: Setting, report: Report) -> None:
    """That survey's serial share, and its memory and file at two sizes."""
    if sys.platform != "linux":
        return report.skip("a survey's serial share and memory", "they are measured on Linux only")
    sizes = (2**13, 2**19) if setting.quick else (2**20, 2**26)
    _survey(sizes[0])  # the imports
    for case, scale in ("up to 15", reducing.LEAST_SCALE), ("64 or more", MOST_SCALE):
        with patch.object(reducing, "LEAST_SCALE", scale):
            small, large = (serial_seconds(partial(_survey, points)) for points in sizes)
        held, own, whole = np.maximum(np.subtract(large, small), 0)
        report.measure(
            "serial", f"a survey's blocks for {case} threads", 100 * (held + own) / whole
        )
    rows: list[list[Cell]] = []
    # A child's peak starts at its parent's size, so a small process starts it.
    pool = ProcessPoolExecutor(1, get_context("spawn"))
    with pool, tempfile.TemporaryDirectory(dir=setting.folder) as folder:
        for points in sizes:
            path = Path(folder, f"{points}.h5")
            words = ["survey", "rz", *map("=".join, RANGES.items()), "--sample", points]
            words += [*(f"--bound={name}" for name in BOUNDS), "--quiet", "-o", path]
            seconds, memory = pool.submit(measure, *RZSCAN, *words).result()
            rows.append([points, seconds, memory, path.stat().st_size / 1e6])
    title = f"`rzscan survey` on {os.cpu_count()} cores"
    report.table("footprint", title, ["Points", "Seconds", "Peak memory, MB", "File, MB"], rows)
