"""What a run measures, and how hard it tries."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

import rzscan
from benchmarks import timing
from rzscan.sweep.points.grid import Product, make_grid

ROW = 1000  # the last axis of a grid of several charges, as by default


@dataclass(frozen=True)
class Subject:
    """A METRIC with its NAME=VALUES, of which the benchmark takes as many points as it needs."""

    metric: str
    values: tuple[tuple[str, str], ...] = ()

    def axes(self, points: int) -> dict[str, Any]:
        """Its grid, made finer or coarser to hold about so many points."""
        grid = make_grid(rzscan.get_metric(self.metric).definition, self.values)
        assert isinstance(grid, Product)
        if not grid.axes:  # one spacetime, again and again
            if not grid.fixed:
                raise rzscan.InputError("the benchmark needs a metric with a charge")
            first = next(iter(grid.fixed))
            return {**grid.fixed, first: np.full(points, grid.fixed[first])}
        sizes = [points]
        if outer := len(grid.axes) - 1:
            row = min(ROW, max(points // 8, 1))
            sizes = [round((points / row) ** (1 / outer))] * outer + [row]
        axes: dict[str, Any] = dict(grid.fixed)
        for (name, axis), size in zip(grid.axes.items(), sizes, strict=True):
            known = np.linspace(0, axis.size - 1, min(axis.size, ROW)).round().astype(int)
            axes[name] = np.interp(np.linspace(0, axis.size - 1, size), known, axis.take(known))
        return axes

    def points(self, points: int) -> dict[str, Any]:
        """The same grid as flat arrays, in the order of a scan."""
        axes = self.axes(points)
        swept = {name: values for name, values in axes.items() if np.ndim(values)}
        flat = (values.ravel() for values in np.meshgrid(*swept.values(), indexing="ij"))
        return axes | dict(zip(swept, flat, strict=True))

    def evaluate(self, charges: dict[str, Any]) -> dict[str, Any]:
        """The default job, on one thread."""
        return rzscan.evaluate(self.metric, charges, threads=1)

    def timer(self, charges: dict[str, Any]) -> timing.Timer:
        """Times that job, in nanoseconds per point."""
        return timing.timer(lambda: self.evaluate(charges), 1e9 / size_of(charges))


def size_of(charges: dict[str, Any]) -> int:
    """The number of flat points."""
    return int(max(map(np.size, charges.values())))


BARDEEN, BRONNIKOV = Subject("bardeen"), Subject("bronnikov")
# The box: a part of Π, as ranges of the charges of `rz`.
BOX = {"epsilon": (-0.5, 1.0), "a0": (-1.0, 1.0), "b0": (-0.5, 0.5)}
BOX |= {f"{letter}{k}": (-1.0, 1.0) for letter in "ab" for k in range(1, 5)}


def box_points(points: int) -> dict[str, Any]:
    """The first Sobol points of the box."""
    unit = qmc.Sobol(len(BOX), rng=0).random_base2((points - 1).bit_length())[:points]
    values = qmc.scale(unit, *np.transpose(list(BOX.values())))
    return dict(zip(BOX, np.ascontiguousarray(values.T), strict=True))


@dataclass(frozen=True)
class Setting:
    """The options of the command."""

    quick: bool = False
    own: Subject | None = None
    yardstick: Path | None = None
    jax: bool = True
    folder: Path = field(default_factory=Path)  # for scratch files

    @property
    def points(self) -> int:
        """In one call: tens of milliseconds, beside which the call's own cost is small."""
        return 1024 if self.quick else 64_000

    def rounds(self, full: int) -> int:
        return min(full, 3) if self.quick else full

    def subjects(self, *usual: Subject) -> tuple[Subject, ...]:
        """The user's metric, if there is one."""
        return (self.own,) if self.own else usual
