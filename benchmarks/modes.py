"""What modes and greybody factors cost, and whether a map of modes keeps to one branch."""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

import rzscan
from benchmarks.report import Cell, Report
from benchmarks.setting import BARDEEN, Setting, Subject, box_points, size_of
from benchmarks.timing import Estimate, interleave, timer
from tests.support import oracle_waves

HOLES = (  # the paper's
    *("reissner-nordstrom", "einstein-aether-2", "einstein-aether-1", "bardeen", "hayward"),
    *("bronnikov", "euler-heisenberg", "frolov", "kazakov-solodukhin", "cfm-a", "cfm-b"),
    *("modified-hayward", "emd"),
)
MODES = (1, 0), (2, 0), (2, 1), (2, 2), (2, 3)  # l and n, of a scalar field
JUMP = 0.1  # of the distance between overtones; neighbours on one branch are far closer
FREQUENCIES = np.linspace(0.01, 1, 100)  # the default ones
PEER_CHARGE, PEER_FREQUENCIES = 0.5, FREQUENCIES[5::10]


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


def _valid_in_box(drawn: int) -> dict[str, Any]:
    charges = box_points(drawn)
    invalid = rzscan.flagged(rzscan.evaluate("rz", charges, quantities="r0"), "invalid")
    return {name: values[~invalid] for name, values in charges.items()}


def greybody_with_scipy(q: float, frequencies: Any) -> Any:
    """The greybody factors of a Bardeen hole by `solve_ivp`, about as tight as 1e-6 needs."""

    def N2(r: Any) -> Any:
        return 1 - 2 * r * r / (r * r + q * q) ** 1.5

    r0 = brentq(N2, 2**0.5 * q, 2)
    return np.array([oracle_waves.greybody(N2, lambda _: 1, r0, w, rtol=1e-7) for w in frequencies])


def greybody_difference(frequencies: Any) -> float:
    """The largest relative difference between that peer and rzscan."""
    ours = rzscan.get_metric("bardeen").at(q=PEER_CHARGE).greybody(frequencies)
    return float(abs(greybody_with_scipy(PEER_CHARGE, frequencies) / ours - 1).max())


def waves(setting: Setting, report: Report) -> None:
    """Modes on the box, and greybody factors beside SciPy."""
    box, few = _valid_in_box(setting.points), setting.points // 250
    cases = {
        ("box mode", "spin 0"): ("rz", box, "qnm", 0),
        ("box mode", "spin 2"): ("rz", box, "qnm", 2),
        ("greybody", "bardeen"): ("bardeen", BARDEEN.points(few), "greybody", 0),
        ("greybody", "the box"): ("rz", {k: v[:few] for k, v in box.items()}, "greybody", 0),
    }
    timers: dict[Any, Any] = {"job": BARDEEN.timer(BARDEEN.points(setting.points))}
    flagged = {}
    for key, (metric, charges, group, spin) in cases.items():
        call = partial(rzscan.evaluate, metric, charges, quantities=group, spin=spin, threads=1)
        values = size_of(charges) * (FREQUENCIES.size if group == "greybody" else 1)
        timers[key] = timer(call, 1e9 / values)
        flagged[key] = f"{rzscan.flagged(call(), f'imprecise_{group}').mean():.2%}"
    peer = partial(greybody_with_scipy, PEER_CHARGE, PEER_FREQUENCIES)
    timers["greybody", "bardeen, SciPy"] = timer(peer, 1e9 / PEER_FREQUENCIES.size)
    times = interleave(timers, setting.rounds(5))
    job = times.pop("job")
    for key in cases:
        report.measure(*key, times[key] / job)
    gain = times["greybody", "bardeen, SciPy"] / times["greybody", "bardeen"]
    report.measure("SciPy", "a greybody factor", gain)
    report.measure("agree", "greybody factors", greybody_difference(PEER_FREQUENCIES) < 1e-6)
    rows: list[list[Cell]] = [
        [*key, Estimate.of(t / 1e3), Estimate.of(t / job), flagged.get(key, "")]
        for key, t in times.items()
    ]
    columns = ["Value", "Case", "µs for each", "Default jobs", "Flagged"]
    report.table("waves", "Waves of l = 2, at valid points", columns, rows)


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
