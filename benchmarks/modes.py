"""What quasinormal modes cost, and whether a map of them keeps to one branch."""

from functools import partial
from typing import Any

import numpy as np

import rzscan
from benchmarks.report import Cell, Report
from benchmarks.setting import Setting, Subject, size_of
from benchmarks.timing import Estimate, interleave, timer

HOLES = (  # the paper's
    *("reissner-nordstrom", "einstein-aether-2", "einstein-aether-1", "bardeen", "hayward"),
    *("bronnikov", "euler-heisenberg", "frolov", "kazakov-solodukhin", "cfm-a", "cfm-b"),
    *("modified-hayward", "emd"),
)
MODES = (1, 0), (2, 0), (2, 1), (2, 2), (2, 3)  # l and n, of a scalar field
JUMP = 0.1  # of the distance between overtones; neighbours on one branch are far closer


def modes(setting: Setting, report: Report) -> None:
    """Modes of the paper's black holes, on their default grids."""
    rows: list[list[Cell]] = []
    slowest: dict[str, list[tuple[float, str, Any]]] = {"mode": [], "overtone": []}
    for subject in setting.subjects(*map(Subject, HOLES[: 1 if setting.quick else None])):
        charges = subject.points(setting.points // 32)
        call = partial(rzscan.evaluate, subject.metric, charges, quantities="qnm", threads=1)
        calls = {mode: partial(call, multipole=mode[0], overtone=mode[1]) for mode in MODES}
        timers: dict[Any, Any] = {m: timer(c, 1e9 / size_of(charges)) for m, c in calls.items()}
        timers["default"] = subject.timer(subject.points(setting.points))
        times, row = interleave(timers, setting.rounds(5)), list[Cell]([subject.metric])
        for mode in MODES:
            ratio, found = times[mode] / times["default"], calls[mode]()
            holes = ~rzscan.flagged(found, "no_horizon", "invalid")
            flagged = rzscan.flagged(found, "imprecise_qnm").sum() / max(holes.sum(), 1)
            row.append(f"{Estimate.of(ratio)}, {flagged:.1%}")
            case = f"{subject.metric}, l = {mode[0]}, n = {mode[1]}"
            slowest["overtone" if mode[1] else "mode"].append((np.median(ratio), case, ratio))
        rows.append(row)
    for key, cases in slowest.items():
        report.measure(key, *max(cases, key=lambda case: case[0])[1:])
    columns = ["Metric", *(f"l = {ell}, n = {n}" for ell, n in MODES)]
    report.table("modes", "Modes: time over the default job, and share flagged", columns, rows)


def largest_jump(omega: Any, gap: Any) -> float:
    """Between neighbours on a map, in units of the distance between overtones."""
    steps = (abs(np.diff(omega, axis=axis)) / np.delete(gap, 0, axis) for axis in (0, 1))
    return float(max(np.nanmax(step) for step in steps))


def branches(setting: Setting, report: Report) -> None:
    """A million modes over Frolov's two charges, for each overtone."""
    side = 32 if setting.quick else 1000
    grid = {"l": f"0:0.77:{side}", "q": f"0:1:{side}"}
    found = rzscan.scan("frolov", grid, quantities="qnm,lyapunov", overtone=range(4))
    holes = ~rzscan.flagged(found, "no_horizon", "invalid").values
    rows: list[list[Cell]] = []
    for n in found.overtone.values.tolist():
        omega = (found.qnm_re + 1j * found.qnm_im).sel(overtone=n).values
        jump = largest_jump(omega, found.lyapunov.values)
        rows.append([n, int(holes.sum()), int(np.isnan(omega[holes]).sum()), jump])
        report.measure("branches", f"n = {n}", jump < JUMP * max(100 / side, 1))
    columns = ["Overtone", "Black holes", "Without the mode", "Largest step, over the spacing"]
    report.table("branches", f"Frolov's modes at l = 2, on {side} by {side} points", columns, rows)
