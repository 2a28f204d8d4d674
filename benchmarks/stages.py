"""The time of each kernel stage."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import rzscan
from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, BRONNIKOV, Setting, Subject, size_of
from benchmarks.timing import WALL, Estimate
from rzscan.compute.job import Job
from rzscan.compute.options import Options
from rzscan.kernels.point import RZ
from rzscan.kernels.simd import machine
from rzscan.kernels.simd.schedule import STAGE_WORDS
from rzscan.sweep.run.evaluating import broadcast

# A stage that adds the ticks since it last ran, which ticks[0] remembers, to ticks[k].
TICK = """
declare i64 @llvm.readcyclecounter()
define void @tick(i64 %k, ptr %ticks) {
  %now = call i64 @llvm.readcyclecounter()
  %last = load i64, ptr %ticks
  store i64 %now, ptr %ticks
  %place = getelementptr i64, ptr %ticks, i64 %k
  %old = load i64, ptr %place
  %passed = sub i64 %now, %last
  %new = add i64 %old, %passed
  store i64 %new, ptr %place
  ret void
}
"""
POINTS = 4000  # short rounds, since this clock runs on while another process has the core
AROUND = "loading, storing and Python"


def kernels_alone(name: str, q: Any) -> Callable[[], object]:
    """Runs the default job's kernels on these charges, with no Python around them."""
    definition = rzscan.get_metric(name).definition
    charges, _ = broadcast(definition, [("q", q)])
    job = Job(definition, Options.create(definition))
    results, (executor,) = job.allocate(len(q)), job.program.idle
    job.fill(results, range(len(q)), charges)
    run: Any = partial(executor.driver, 0, executor.space.schedule.address)
    run.memory = job, results, charges  # which the plan points to
    return run  # type: ignore[no-any-return]


def profile(subject: Subject, points: int, rounds: int) -> dict[str, Any]:
    """Each stage's nanoseconds per point, in each round."""
    definition = rzscan.get_metric(subject.metric).definition
    charges, _ = broadcast(definition, subject.points(points).items())
    job, size = Job(definition, Options.create(definition)), size_of(charges)
    executor, stages = (
        job.program.idle[0],
        [stage for _, own in job.program.wiring.steps for stage in own],
    )
    names = [AROUND, *(s.name + (" (approximant)" if s.mode == RZ else "") for s in stages)]

    code, ticks = machine.Code(machine.assemble(TICK, "tick")), np.zeros(len(names) + 1, np.int64)
    tick = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)(code.address)
    words = [code.address, 1, ticks.ctypes.data, 0]
    for k, call in enumerate(executor.stages[:-1].reshape(-1, STAGE_WORDS), 2):
        words += [*call, code.address, k, ticks.ctypes.data, 0]
    plan = np.array([*words, 0], np.int64)
    executor.space.schedule.set(stages=plan.ctypes.data)

    times = []
    for _ in range(rounds + 1):
        tick(1, ticks.ctypes.data)
        ticks[1:], began = 0, WALL()
        job.run(charges, size)
        tick(1, ticks.ctypes.data)
        times.append((WALL() - began) * 1e9 / size * ticks[1:] / ticks[1:].sum())
    return dict(zip(names, np.transpose(times[1:]), strict=True))


def stages(setting: Setting, report: Report) -> None:
    """Each kernel stage of the default job."""
    subjects = setting.subjects(BARDEEN, BRONNIKOV)
    profiles = [profile(subject, POINTS, setting.rounds(101)) for subject in subjects]
    rows: list[list[Cell]] = [
        [name, *(Estimate.of(times[name]) for times in profiles)] for name in profiles[0]
    ]
    rows.append(["all", *(Estimate.of(sum(times.values())) for times in profiles)])
    columns = ["Stage", *(subject.metric for subject in subjects)]
    report.table("stages", "Stages, in ns per point", columns, rows)
