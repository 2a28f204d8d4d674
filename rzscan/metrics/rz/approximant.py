"""The Rezzolla-Zhidenko metric, with each continued fraction as a ratio of polynomials."""

from functools import cache
from typing import Any

from rzscan.formula.text.expression import symbol
from rzscan.formula.text.parse import Scope
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.point import PADE_TERMS
from rzscan.kernels.simd import machine
from rzscan.metrics.definition import Definition
from rzscan.metrics.formula.compiling import compile_formulas
from rzscan.metrics.rz.certificate import certificate


def _charges_of(c: str) -> list[str]:
    P, Q = ([f"{name}{c}{k}" for k in range(PADE_TERMS)] for name in "PQ")
    return [f"{c}0", *P[:-1], *Q[1:]]


# In the order in which kernels/truncation/approximant.py hands them over.
# `size` is the largest length.
CHARGES = ("size", "r0", "n0", "epsilon", *_charges_of("a"), *_charges_of("b"))


def _fraction(letter: str, order: int) -> str:
    """Eq. (9), cut after this order."""

    def horner(names: list[str]) -> str:
        return " + x*(".join(names) + ")" * (len(names) - 1)

    P = horner([f"P{letter}{k}" for k in range((order + 1) // 2)])
    Q = horner(["1"] + [f"Q{letter}{k}" for k in range(1, order // 2 + 1)])
    return f"({P})/({Q})"


def _N2(order: int) -> str:
    """Eqs. (5) and (7) of the paper, with Y = 1 - x."""
    return f"n0 + x*(1 - n0 + Y*(-epsilon + Y*(a0 - epsilon + Y*{_fraction('a', order)})))"


def texts(order: int, with_B: bool = True) -> dict[str, str]:
    """The metric of this order as formulas, whose charges are among CHARGES."""
    B = f"1 + Y*(b0 + Y*{_fraction('b', order)})"  # Eq. (8)
    formulas = {"f": f"Y = r0/r; x = 1 - Y; {_N2(order)}", "r0": "r0"}
    return formulas | {"B2": f"({B})^2"} if with_B else formulas


@cache
def compile_approximant(order: int, with_B: bool = True, series: bool = True) -> Compiled:
    """Compile the metric of this order.

    It runs faster without B, which is then 1. Without series it has a certificate.
    """
    given: dict[str, Any] = texts(order, with_B)
    formulas, scales = Definition(**given).formulas, (symbol("size"), symbol("r0"))
    with machine.lock:
        proof = () if series else certificate(Scope().formula(_N2(order), "f"))
        return compile_formulas(formulas, CHARGES, scales, proof)
