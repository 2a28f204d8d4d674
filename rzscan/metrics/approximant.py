"""The Rezzolla-Zhidenko metric, with each continued fraction as a ratio of polynomials."""

from functools import cache

from rzscan.formula.expression import symbol
from rzscan.kernels.point import MAX_ORDER
from rzscan.metrics.compiled import Compiled
from rzscan.metrics.definition import Definition
from rzscan.metrics.formula import compile_formulas
from rzscan.metrics.sources import from_formulas


def _charges_of(c: str) -> list[str]:
    P, Q = ([f"{name}{c}{k}" for k in range(MAX_ORDER // 2 + 1)] for name in "PQ")
    return [f"{c}0", *P[:-1], *Q[1:]]


# In the order in which kernels/approximant.py hands them over. `size` is the largest length.
CHARGES = ("size", "r0", "n0", "epsilon", *_charges_of("a"), *_charges_of("b"))


def _fraction(letter: str, order: int) -> str:
    def horner(names: list[str]) -> str:
        return " + x*(".join(names) + ")" * (len(names) - 1)

    P = horner([f"P{letter}{k}" for k in range((order + 1) // 2)])
    Q = horner(["1"] + [f"Q{letter}{k}" for k in range(1, order // 2 + 1)])
    return f"({P})/({Q})"


@cache
def definition(order: int, with_B: bool = True) -> Definition:
    """The metric of this order as a formula, whose charges are among CHARGES."""
    A = f"1 - n0 + Y*(-epsilon + Y*(a0 - epsilon + Y*{_fraction('a', order)}))"
    B = f"1 + Y*(b0 + Y*{_fraction('b', order)})"
    f = f"Y = r0/r; x = 1 - Y; n0 + x*({A})"
    return from_formulas(f, B2=f"({B})^2" if with_B else None, r0="r0")


def compile_approximant(order: int, with_B: bool = True, series: bool = True) -> Compiled:
    """It runs faster without B, which is then 1, and without series."""
    formulas = definition(order, with_B).formulas
    return compile_formulas(formulas, CHARGES, scales=(symbol("size"), symbol("r0")), series=series)
