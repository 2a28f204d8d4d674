"""Timings for a noisy machine: short rounds in which all take turns, then medians."""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

Key = TypeVar("Key")
Timer = Callable[[], float]  # does something once, and says how long that took

# Work on one thread goes by CPU time, which other processes disturb less. Windows's is too coarse.
CPU = time.perf_counter if sys.platform == "win32" else time.process_time
WALL = time.perf_counter


@dataclass(frozen=True)
class Estimate:
    """The median and the quartiles of some rounds."""

    median: float
    low: float
    high: float
    rounds: int

    @classmethod
    def of(cls, samples: Any) -> "Estimate":
        median, low, high = np.percentile(samples, [50, 25, 75]).tolist()
        return cls(median, low, high, np.size(samples))

    def __str__(self) -> str:
        spread = f" ({figure(self.low)}–{figure(self.high)})" if self.rounds > 1 else ""
        return figure(self.median) + spread


def figure(value: float) -> str:
    """Three digits, without an exponent unless it is tiny."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:#.3g}"


def timer(
    call: Callable[[], object], scale: float = 1, clock: Timer = CPU, repeats: int = 1
) -> Timer:
    """Times `call`, in seconds times `scale`."""

    def run() -> float:
        began = clock()
        for _ in range(repeats):
            call()
        return (clock() - began) * scale / repeats

    return run


def interleave(timers: Mapping[Key, Timer], rounds: int, warm_up: bool = True) -> dict[Key, Any]:
    """An array of times for each. Divide two arrays to compare them round by round."""
    times: dict[Key, list[float]] = {key: [] for key in timers}
    keys = list(timers)
    for _ in range(warm_up + rounds):
        for key in keys:
            times[key].append(timers[key]())
        keys.reverse()  # so that a drift favours nobody
    return {key: np.array(values[warm_up:]) for key, values in times.items()}
