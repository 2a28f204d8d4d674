"""What rings and rays cost, beside a SciPy script."""

import math
from functools import partial
from typing import Any

import numpy as np

import rzscan
from benchmarks.comparison import CHARGES
from benchmarks.peers import physics, rays
from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, Setting
from benchmarks.timing import Estimate, interleave, timer

IMPACTS = np.linspace(0, 15, 151)  # the default ones
BESIDE_RING = np.array([5.3])  # a ray of the lensing ring, which crosses the disc twice
# The summary's key, the impacts, and how many times fewer points it takes than the default job.
JOBS = {
    "rings": ("rings", None, 32),
    "a ray of the default profile": ("ray", IMPACTS, 125),
    "a lone ray of the lensing ring": ("ray", BESIDE_RING, 4),
}
TOLERANCE = 1e-7  # the promise of an intensity


def with_rzscan(q: Any, impacts: Any) -> dict[str, Any]:
    quantities = "rings" if impacts is None else "rays,image"
    return rzscan.evaluate("bardeen", {"q": q}, quantities=quantities, impacts=impacts, threads=1)


def with_scipy(q: Any, impacts: Any) -> dict[str, Any]:
    holes = [rays.Hole(physics.bardeen(math, each).f) for each in q.tolist()]
    if impacts is None:
        found = [rays.rings(hole) for hole in holes]
    else:
        found = [rays.ray(hole, xi) for hole in holes for xi in impacts.tolist()]
    return {name: np.array([each[name] for each in found]) for name in found[0]}


def agree(q: Any, impacts: Any) -> bool:
    """Whether both give the same values, and NaN in the same places."""
    ours = with_rzscan(q, impacts)
    return all(
        np.allclose(values, ours[name].ravel(), TOLERANCE, 0, equal_nan=True)
        for name, values in with_scipy(q, impacts).items()
    )


def images(setting: Setting, report: Report) -> None:
    """Bardeen's rings, and its rays with every crossing and intensity."""
    rows: list[list[Cell]] = []
    few = np.linspace(*CHARGES["bardeen"], 2 if setting.quick else 6)
    for job, (key, impacts, fewer) in JOBS.items():
        many, each = (
            np.linspace(*CHARGES["bardeen"], max(setting.points // fewer, 32)),
            np.size(impacts),
        )
        timers = {
            "default": BARDEEN.timer(BARDEEN.points(setting.points)),
            "rzscan": timer(partial(with_rzscan, many, impacts), 1e9 / (many.size * each)),
            "SciPy": timer(partial(with_scipy, few, impacts), 1e9 / (few.size * each)),
        }
        default, ours, theirs = interleave(timers, setting.rounds(7)).values()
        report.measure("agree", f"SciPy, {job}", agree(few, impacts))
        report.measure(key, job, ours / default)
        report.measure("SciPy", job, theirs / ours)
        rows.append([job, *map(Estimate.of, (ours, ours / default, theirs, theirs / ours))])
    columns = ["Job", "ns", "Over the default job", "SciPy, ns", "SciPy over rzscan"]
    report.table("images", "Rings and rays of Bardeen's holes", columns, rows)
