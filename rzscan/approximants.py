"""Metrics that stand in for a spacetime: the truncated fractions, and Carson and Yagi's series."""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from rzscan.compute.family import make_program
from rzscan.compute.program import Program
from rzscan.kernels.numerics.polynomials import raise_to, reaches_zero
from rzscan.kernels.point import PADE_TERMS
from rzscan.metrics import sources
from rzscan.metrics.definition import Definition
from rzscan.metrics.rz import approximant
from rzscan.sweep.run.evaluating import Charges
from rzscan.sweep.run.progress import Progress
from rzscan.values import Floats

_POLYNOMIALS = [f"{function}.{part}" for function in "AB" for part in "PQ"]
_PLAIN = ("r0", "n0", "epsilon", "a0", "b0")


@lru_cache(maxsize=64)
def _program(definition: Definition, order: int, refine: bool) -> Program:
    fields = [*_PLAIN, *(f"{name}.{k}" for name in _POLYNOMIALS for k in range(PADE_TERMS))]
    return make_program(
        definition, order, ("approximant",), fields, Progress().compiling, refine=refine
    )


def _read(definition: Definition, charges: Charges, order: int, refine: bool) -> dict[str, Floats]:
    values = _program(definition, order, refine).run(charges, 1)
    return values | {
        name: np.concatenate([values[f"{name}.{k}"] for k in range(PADE_TERMS)])
        for name in _POLYNOMIALS
    }


def _has_pole(Q: Floats) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isfinite(Q).all() and reaches_zero(Q, len(Q) - 1, np.True_))


@cache
def _metric(order: int) -> Definition:
    return sources.from_formulas(**approximant.texts(order))


def truncated(
    definition: Definition, charges: Charges, order: int, repair: bool, refine: bool = False
) -> tuple[Definition, dict[str, float], list[str]]:
    """The metric of this order, its charges, and which of N² and B still have a pole.

    `repair` gives a fraction that has a pole one more coefficient, which is 1.
    """
    values = _read(definition, charges, order, refine)
    broken = [name for name in "AB" if _has_pole(values[f"{name}.Q"])]
    if repair and broken:
        shorter, order = _read(definition, charges, order - 1, refine), order + 1
        for name in (f"{function}.{part}" for function in broken for part in "PQ"):
            values[name] = values[name] + np.append(0, shorter[name][:-1])
        broken = [name for name in broken if _has_pole(values[f"{name}.Q"])]
    numbers = {name: float(values[name][0]) for name in _PLAIN} | {
        f"{name[2]}{name[0].lower()}{k}": float(value)
        for name in _POLYNOMIALS
        for k, value in enumerate(values[name])
    }
    metric = _metric(order)
    poles = ["N²" if name == "A" else name for name in broken]
    return metric, {name: numbers[name] for name in metric.charges}, poles


def tails(definition: Definition, charges: Charges, count: int) -> tuple[Floats, Floats]:
    """The first terms of N² and of B in powers of M/r."""
    fields = {name: [f"tail.{name}.{k}" for k in range(count)] for name in ("N2", "B")}
    wanted = [*fields["N2"], *fields["B"]]
    values = make_program(definition, 1, ("tail",), wanted, Progress().compiling).run(charges, 1)
    N2, B = (np.concatenate([values[field] for field in each]) for each in fields.values())
    return N2, B


def carson_yagi_series(N2: Floats, B: Floats) -> tuple[Floats, Floats]:
    """A1 and A5 from N² = (1 − 2M/r)/A1² and N²/B² = (1 − 2M/r) A5, all as series in M/r."""
    ratio = N2.copy()
    for k in range(1, len(ratio)):
        ratio[k] += 2 * ratio[k - 1]
    return _power(ratio, -0.5), np.convolve(ratio, _power(B, -2))[: len(ratio)]


def _power(z: Floats, p: float) -> Floats:
    y = np.zeros_like(z)
    with np.errstate(invalid="ignore"):
        raise_to(z, p, z[0] ** p, len(z), y)
    return y


@cache
def carson_yagi_metric(order: int) -> Definition:
    """The metric whose charges are M, alpha1_n and alpha5_n, for n from 1 to `order`."""
    A1, A5 = (
        "1" + "".join(f" + alpha{i}_{n}*(M/r)^{n}" for n in range(1, order + 1)) for i in (1, 5)
    )
    return sources.from_formulas(f"(1 - 2*M/r)/({A1})^2", B2=f"1/(({A1})^2*({A5}))")
