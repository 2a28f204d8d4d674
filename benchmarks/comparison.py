"""rzscan beside its peers: first their answers, then their times."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

import rzscan
from benchmarks.peers.pointwise import with_scipy
from benchmarks.peers.vectorised import with_jax, with_numpy
from benchmarks.peers.yardstick import with_c
from benchmarks.report import Cell, Report
from benchmarks.setting import Setting
from benchmarks.stages import kernels_alone
from benchmarks.timing import Estimate, interleave, timer

Job = Callable[[Any], dict[str, Any]]

CHARGES = {"bardeen": (0.001, 0.769), "bronnikov": (0.001, 1.05)}  # nearly to extremality
ORDERS = "ordered", "shuffled"
SHARE = {"SciPy": 500, "NumPy": 4}  # the slow take fewer points, to keep the rounds short

# The peers' fractions cancel to noise at small charges, so those count in the upper half only.
FRACTION = ("a1", "a2", "a3", "a4", "l2", "linf", "rz_")
TOLERANCES = (1e-10, 1e-6)  # of the rest, and of the fraction


def with_rzscan(name: str) -> Job:
    return lambda charges: rzscan.evaluate(name, {"q": charges}, threads=1)


def differences(name: str, peer: Job, points: int) -> tuple[float, float]:
    """The largest |peer − rzscan| / max(1, |rzscan|), apart from the fraction and within it."""
    charges = np.linspace(*CHARGES[name], points)
    ours, theirs = with_rzscan(name)(charges), peer(charges)
    ours |= {f"rz_r_{at}": ours["r0"] / (1 - ours[f"rz_x_{at}"]) for at in ("ps", "isco")}
    worst = np.zeros(2)
    for key, values in theirs.items():
        expected, in_fraction = ours[key].astype(float), key.startswith(FRACTION)
        difference = abs(values - expected) / np.maximum(1, abs(expected))
        if in_fraction:  # where rzscan finds a pole it gives NaN, and the peers do not look
            difference = difference[(charges > charges[-1] / 2) & (ours["status"] == 0)]
        worst[int(in_fraction)] = np.maximum(worst[int(in_fraction)], difference.max())
    return float(worst[0]), float(worst[1])


def agree(found: tuple[float, float]) -> bool:
    """NaN does not agree."""
    return all(value <= limit for value, limit in zip(found, TOLERANCES, strict=True))


def _peers(setting: Setting, report: Report) -> dict[str, dict[str, Job]]:
    makers: dict[str, Callable[[str], Job]] = {"SciPy": with_scipy, "NumPy": with_numpy}
    if setting.jax and find_spec("jax"):
        makers["JAX"] = with_jax
    else:
        report.skip("JAX", "it is not installed" if setting.jax else "--no-jax was given")
    peers = {name: {peer: make(name) for peer, make in makers.items()} for name in CHARGES}
    if not setting.yardstick:
        report.skip("C", "no --yardstick was given")
        return peers
    try:
        return {name: peers[name] | {"C": with_c(setting.yardstick, name)} for name in peers}
    except (SystemExit, OSError) as error:  # no AVX-512, or no compiler
        report.skip("C", str(error))
        return peers


def peers(setting: Setting, report: Report) -> None:
    """The default job beside SciPy, NumPy, JAX and C."""
    rows: list[list[Cell]] = []
    agreed = True
    for name, jobs in _peers(setting, report).items():
        timers = {}
        for peer, job in ({"rzscan": with_rzscan(name)} | jobs).items():
            charges = np.linspace(*CHARGES[name], max(setting.points // SHARE.get(peer, 1), 8))
            mixed = np.random.default_rng(0).permutation(charges)
            timers[peer, "ordered"] = timer(partial(job, charges), 1e9 / charges.size)
            timers[peer, "shuffled"] = timer(partial(job, mixed), 1e9 / charges.size)
        times = interleave(timers, setting.rounds(31))
        rows.append([name, "rzscan", *(Estimate.of(times["rzscan", o]) for o in ORDERS), "", ""])
        for peer, job in jobs.items():
            found = differences(name, job, 128 if peer == "SciPy" else setting.points)
            agreed &= agree(found)
            for order in ORDERS:
                ratio = times["rzscan", order] / times[peer, order]
                report.measure(peer, f"{name}, {order}", 1 / ratio if peer in SHARE else ratio)
            timed = (Estimate.of(times[peer, order]) for order in ORDERS)
            rows.append([name, peer, *timed, *(f"{value:.0e}" for value in found)])
    report.measure("agree", "", agreed)
    columns = [
        "Metric",
        "Code",
        "Ordered, ns per point",
        "Shuffled",
        "Difference",
        "In the fraction",
    ]
    report.table("peers", "The default job on one thread", columns, rows)


def few(setting: Setting, report: Report) -> None:
    """`evaluate` on 64 points, as in a sampler's inner loop."""
    rows: list[list[Cell]] = []
    for name, ends in CHARGES.items():
        charges = np.random.default_rng(0).uniform(*ends, 64)
        timers = {
            "rzscan": timer(partial(with_rzscan(name), charges), 1e6, repeats=200),
            "kernels": timer(kernels_alone(name, charges), 1e6, repeats=200),
            "SciPy": timer(partial(with_scipy(name), charges), 1e6),
        }
        times = interleave(timers, setting.rounds(31))
        report.measure("few", name, times["SciPy"] / times["rzscan"])
        report.measure("overhead", name, times["rzscan"] / times["kernels"])
        rows.append([name, *map(Estimate.of, times.values())])
    columns = ["Metric", "rzscan, µs", "Its kernels", "SciPy"]
    report.table("few", "One call on 64 random points", columns, rows)
