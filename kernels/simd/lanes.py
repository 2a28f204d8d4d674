"""Functions of `Lanes` and `Mask`: WIDTH values that a kernel treats as one.

Lanes also have + - * /, abs and comparisons, which are false for NaN. Masks have & | ^ ~.
In a kernel these functions are instructions. In Python they work on one lane of NumPy scalars.
"""

from typing import Any

import numpy as np

from rzscan.kernels.simd.jit import builtin

log = builtin("log")  # libm, lane by lane: keep it out of loops
copysign = builtin("copysign")
bit_or = builtin("bit_or")  # of the doubles' bit patterns


def sqrt(x: Any) -> Any:
    """The square root."""
    return x**0.5


def finite(x: Any) -> Any:
    """Where x is neither infinite nor NaN."""
    return np.isfinite(x)


def where(mask: Any, a: Any, b: Any) -> Any:
    """What takes the place of a branch."""
    return np.float64(a if mask else b)


def maximum(a: Any, b: Any) -> Any:
    """If either is NaN, this gives b."""
    return where(a > b, a, b)


def minimum(a: Any, b: Any) -> Any:
    """If either is NaN, this gives b."""
    return where(a < b, a, b)


def any_lane(mask: Any) -> bool:
    """This may skip work, but must never change a lane's result."""
    return bool(mask)


def full(number: float) -> Any:
    """A number in every lane."""
    return np.float64(number)


def every(truth: Any) -> Any:
    """A truth value in every lane."""
    return np.bool_(truth)
