"""How the time of an analysis grows with its points."""

from functools import partial

import rzscan
from benchmarks.report import Cell, Report
from benchmarks.setting import Setting
from benchmarks.timing import Estimate, interleave, timer

CURVES = {"bardeen": ("q", 0.7), "reissner-nordstrom": ("q", 1), "hayward": ("l", 0.7)}
PAIRS = ("bardeen", "reissner-nordstrom"), ("reissner-nordstrom", "hayward")


def compare(setting: Setting, report: Report) -> None:
    """`compare` on two curves, and on ten times their points."""
    sizes = (300, 3000) if setting.quick else (10**4, 10**5)
    rows: list[list[Cell]] = []
    for pair in PAIRS:
        timers = {}
        for size in sizes:
            scans = [rzscan.scan(m, {CURVES[m][0]: f"0:{CURVES[m][1]}:{size}"}) for m in pair]
            timers[size] = timer(partial(rzscan.compare, *scans, threads=1))
        few, many = interleave(timers, setting.rounds(3), warm_up=False).values()
        report.measure("compare", ", ".join(pair), many / few)
        rows.append([", ".join(pair), Estimate.of(few), Estimate.of(many)])
    columns = ["Curves", *(f"{size:,} points each, s" for size in sizes)]
    report.table("compare", "Comparing two curves", columns, rows)
