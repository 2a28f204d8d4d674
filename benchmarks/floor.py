"""The least time that the job's own divisions, square roots and multiplications could take.

A second process compiles the kernels and the metrics with a counter in each basic block, so the
counts are of the vector operations that really run, in idle lanes too.
"""

import ctypes
import os
import re
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, BRONNIKOV, Setting, Subject, size_of
from benchmarks.timing import Estimate, Timer, interleave, timer
from rzscan.kernels.simd import compiler, machine

# For each kind: how it is found in LLVM text, with its lanes, and one link of a chain of them.
# A multiplication takes the place of one FMA, whether or not an addition goes with it.
KINDS = {
    "Divisions": (r"= fdiv [a-z ]*<(\d+) x double>", "fdiv {T} %c, {x}"),
    "Roots": (r"= .*call .*@llvm\.sqrt\.v(\d+)f64", "call {T} @llvm.sqrt({T} {x})"),
    "FMAs": (
        r"= (?:fmul [a-z ]*<|.*call .*@llvm\.fm(?:a|uladd)\.v)(\d+)(?: x double>|f64)",
        "call {T} @llvm.fma({T} {x}, {T} %c, {T} %c)",
    ),
}
CHAINS = 12  # enough to hide the latency, and few enough to stay in registers
LINKS = 40  # before a chain starts afresh: roots of roots soon reach 1, which may be quicker

_END_OF_BLOCK = re.compile(r"\s+(br|ret|switch|unreachable)\b")
_counts = np.zeros(len(KINDS), np.int64)


def with_counters(text: str, address: int) -> str:
    """LLVM text that also adds the lanes of each kind of operation to the words at `address`."""
    lines: list[str] = []
    lanes: Counter[int] = Counter()
    for line in text.splitlines():
        for k, (pattern, _) in enumerate(KINDS.values()):
            if found := re.search(pattern, line):
                lanes[k] += int(found[1])
        if _END_OF_BLOCK.match(line):
            for k, count in lanes.items():
                name, word = f"%count{len(lines)}", f"ptr inttoptr (i64 {address + 8 * k} to ptr)"
                lines += [
                    f"  {name}.old = load volatile i64, {word}",
                    f"  {name}.new = add i64 {name}.old, {count}",
                    f"  store volatile i64 {name}.new, {word}",
                ]
            lanes.clear()
        lines.append(line)
    return "\n".join(lines)


def _start_counting(cache: str) -> None:
    os.environ["RZSCAN_CACHE_DIR"] = cache  # this code must never reach the user's cache
    object_file = machine.object_file

    def counting(code: bytes) -> bytes:
        text = with_counters(str(llvm.parse_bitcode(code)), _counts.ctypes.data)
        return object_file(llvm.parse_assembly(text).as_bitcode())

    machine.object_file, compiler.MOST_PROCESSES = counting, 1  # so that this process makes it


def _count(subject: Subject, charges: dict[str, Any]) -> Any:
    _counts[:] = 0
    subject.evaluate(charges)
    return _counts / size_of(charges)


def chains(link: str, lanes: int, repeats: int) -> Timer:
    """Times independent chains of one operation, in nanoseconds per operation and lane."""
    T, each = f"<{lanes} x double>", range(CHAINS)
    typed = link.replace("(", f".v{lanes}f64(")
    lines = [
        f"declare {T} @llvm.sqrt.v{lanes}f64({T})",
        f"declare {T} @llvm.fma.v{lanes}f64({T}, {T}, {T})",
        "define void @chains(i64 %repeats, ptr %values) {\nstart:",
        f"%c = load {T}, ptr %values, align 8",
        f"%sink = getelementptr {T}, ptr %values, i64 1",
        "br label %loop\nloop:\n%done = phi i64 [0, %start], [%next, %loop]",
        *(f"%x{k}.0 = load volatile {T}, ptr %values, align 8" for k in each),
        *(
            f"%x{k}.{n + 1} = " + typed.format(T=T, x=f"%x{k}.{n}")
            for n in range(LINKS)
            for k in each
        ),
        *(f"store volatile {T} %x{k}.{LINKS}, ptr %sink, align 8" for k in each),
        "%next = add i64 %done, 1\n%more = icmp ult i64 %next, %repeats",
        "br i1 %more, label %loop, label %end\nend:\nret void\n}",
    ]
    code = machine.Code(machine.assemble("\n".join(lines), "chains"))
    signature = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)
    values = np.full(2 * lanes, 0.7)
    return timer(
        lambda: signature(code.address)(repeats, values.ctypes.data),
        1e9 / (repeats * LINKS * CHAINS * lanes),
    )


def floor(setting: Setting, report: Report) -> None:
    """The floor from counted divisions, roots and FMAs."""
    points = {s: s.points(setting.points) for s in setting.subjects(BARDEEN, BRONNIKOV)}
    with (
        tempfile.TemporaryDirectory(dir=setting.folder) as cache,
        ProcessPoolExecutor(1, get_context("spawn"), partial(_start_counting, cache)) as pool,
    ):
        counts = {s: pool.submit(_count, s, charges).result() for s, charges in points.items()}

    widths = 2, 4, 8  # the CPU's own is the fastest
    timers: dict[Any, Timer] = {
        (kind, lanes): chains(link, lanes, 2000)
        for kind, (_, link) in KINDS.items()
        for lanes in widths
    }
    timers |= {subject: subject.timer(charges) for subject, charges in points.items()}
    times = interleave(timers, setting.rounds(15))
    costs = np.array([min((times[kind, n] for n in widths), key=np.median) for kind in KINDS])

    rows: list[list[Cell]] = [["ns for one", *np.median(costs, axis=1).tolist(), "", "", ""]]
    for subject, count in counts.items():
        divisions, roots, fmas = count[:, None] * costs
        least = np.maximum(divisions + roots, fmas)  # the divider works beside the multipliers
        ratios = least, divisions + roots + fmas, times[subject] / least
        rows.append([subject.metric, *count.tolist(), *map(Estimate.of, ratios)])
    columns = ["Per point", *KINDS, "Floor, ns", "Without overlap, ns", "Time over floor"]
    report.table("floor", "The arithmetic floor", columns, rows)
