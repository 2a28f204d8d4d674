"""Sobol points in the swept ranges, for more charges than a grid can cover."""

from __future__ import annotations

import hashlib
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rzscan.errors import InputError
from rzscan.sweep.points.blocks import power_of_two
from rzscan.system.forking import cached_property
from rzscan.values import AxisValues, Floats, Spaced, Span

_RUN_BITS = 15
_RUN = 1 << _RUN_BITS


@dataclass(frozen=True, eq=False)
class Sample:
    """The points of `scipy.stats.qmc.Sobol(d, rng=seed)`, any block without those before it.

    Point i is the first point, XOR the direction numbers that the bits of i's Gray code select.
    """

    fixed: dict[str, float]
    axes: dict[str, Span]
    size: int
    seed: int
    origin: NDArray[np.uint64]  # (charges,)
    directions: NDArray[np.uint64]  # (charges, bits)

    @classmethod
    def create(
        cls, fixed: dict[str, float], axes: dict[str, AxisValues], size: int, seed: int
    ) -> Sample:
        """Draw `size` points from the ranges that the axes cover."""
        if not axes:
            raise InputError("a sample needs a charge with a range, such as q=0:1")
        intervals = {name: _interval(name, axis) for name, axis in axes.items()}

        from scipy.stats import qmc

        engine = qmc.Sobol(len(axes), bits=30 if size <= 2**30 else 52, rng=seed)
        origin = (engine.random(1)[0] * 2.0**engine.bits).astype(np.uint64)
        # SciPy's public fast_forward steps through every point that it skips.
        return cls(fixed, intervals, size, seed, origin, engine._sv.astype(np.uint64))

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.size,)

    def swept(self, block: range) -> dict[str, Floats]:
        """The value of each swept charge at each point of a block."""
        run = min(_RUN, power_of_two(len(block)))
        skipped = block.start % run
        shifts = self._selected(np.arange(block.start - skipped, block.stop, run))
        runs = np.empty((*shifts.shape, run))
        np.bitwise_xor(self._first_run[:, None, :run], shifts[..., None], runs, casting="unsafe")
        values = runs.reshape(len(runs), -1)[:, skipped : skipped + len(block)]
        length = 2.0 ** self.directions.shape[1]
        for interval, row in zip(self.axes.values(), values, strict=True):
            interval.at(row, length, out=row)
        return dict(zip(self.axes, values, strict=True))

    def request(self) -> dict[str, Any]:
        """What tells this sample from any other, one of another SciPy included."""
        scrambling = np.append(self.origin, self.directions).astype("<u8")
        return {
            "sample": self.size,
            "seed": self.seed,
            "sobol_sha256": hashlib.sha256(scrambling.data).hexdigest(),
            "fixed": self.fixed,
            "swept": {name: asdict(interval) for name, interval in self.axes.items()},
        }

    @cached_property
    def _first_run(self) -> NDArray[np.int64]:
        run = self.origin[:, None]
        for bit in range(_RUN_BITS):  # a Gray code doubles by reflection
            run = np.concatenate([run, run[:, ::-1] ^ self.directions[:, bit, None]], axis=1)
        return run.view(np.int64)  # which become doubles more quickly

    def _selected(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        """For each charge and index, the XOR of the direction numbers that the index selects."""
        gray = indices ^ (indices >> 1)
        bits = gray[:, None] >> np.arange(self.directions.shape[1]) & 1
        selected = self.directions.view(np.int64)[:, None] * bits
        return np.asarray(np.bitwise_xor.reduce(selected, axis=2))


def _interval(name: str, axis: AxisValues) -> Span:
    if isinstance(axis, Spaced):
        return axis.interval
    first, last = float(axis[0]), float(axis[-1])
    if first != last and np.isfinite(axis).all():
        for log in (False, True) if first * last > 0 else (False,):
            interval = Span(first, last, log)
            even = interval.at(np.linspace(0, 1, axis.size))
            if np.allclose(axis, even, rtol=1e-6, atol=0 if log else 1e-6 * abs(last - first)):
                return interval
    raise InputError(f"a sample is drawn from ranges, but {name} is a list: give {name}=FIRST:LAST")
