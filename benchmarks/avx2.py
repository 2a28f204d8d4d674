"""The kernels compiled for AVX2, in a process of their own, beside the native ones."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

import llvmlite.binding as llvm
import numpy as np

from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, BRONNIKOV, Setting, Subject
from benchmarks.timing import Estimate, interleave
from rzscan.kernels.flags import Flag
from rzscan.kernels.simd.width import NARROW, SETTING

HASWELL = ("avx2", "fma", "bmi", "bmi2", "f16c", "lzcnt", "movbe")
TOLERANCE = 2e-9  # each may be off by the accuracy promise
AS_HASWELL = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "", SETTING: str(NARROW)}


def _time(subject: Subject, points: int) -> float:
    return subject.timer(subject.points(points))()


def _time_in(pool: ProcessPoolExecutor, subject: Subject, points: int) -> float:
    return pool.submit(_time, subject, points).result()


def difference(ours: dict[str, Any], theirs: dict[str, Any]) -> float:
    """The largest |a − b| / max(1, |a|) where neither is imprecise; inf if another flag differs."""
    imprecise = sum(flag.value for flag in Flag if str(flag.name).startswith("imprecise"))
    promised = (ours["status"] | theirs["status"]) & imprecise == 0
    if (ours["status"] != theirs["status"])[promised].any():
        return np.inf
    a, b = (np.array([values[key][promised] for key in ours], float) for values in (ours, theirs))
    differ = (a != b) & ~(np.isnan(a) & np.isnan(b))
    return float(np.max(abs(a[differ] - b[differ]) / np.maximum(1, abs(a[differ])), initial=0))


def avx2(setting: Setting, report: Report) -> None:
    """The same job as a Haswell would run it."""
    features = llvm.get_host_cpu_features()
    if not all(features.get(name) for name in HASWELL):
        return report.skip("AVX2", "this CPU cannot run it")
    rows: list[list[Cell]] = []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        with patch.dict(os.environ, AS_HASWELL):
            pool.submit(int).result()  # the process starts here, and its imports read these
        for subject in setting.subjects(BARDEEN, BRONNIKOV):
            charges = subject.points(setting.points)
            theirs = pool.submit(subject.evaluate, charges).result()
            found = difference(subject.evaluate(charges), theirs)
            timers = {
                "native": partial(_time, subject, setting.points),
                "AVX2": partial(_time_in, pool, subject, setting.points),
            }
            times = interleave(timers, setting.rounds(21))
            report.measure("avx2", subject.metric, times["AVX2"] / times["native"])
            report.measure("avx2 agrees", subject.metric, found <= TOLERANCE)
            rows.append([subject.metric, *map(Estimate.of, times.values()), f"{found:.0e}"])
    report.table("avx2", "AVX2", ["Metric", "Native, ns per point", "AVX2", "Difference"], rows)
