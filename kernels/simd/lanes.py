"""Functions of `Lanes` and `Mask`: WIDTH values that a kernel treats as one.

Lanes also have + - * / **, abs and comparisons. Masks have & | ^ ~. In a compiled kernel these
functions are instructions. Their bodies here are what Python runs, on a `LaneArray` or on a NumPy
scalar that stands for every lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rzscan.kernels.simd.jit import apply_rule
from rzscan.kernels.simd.width import WIDTH


class LaneArray(np.ndarray[Any, Any]):
    """Lanes or a Mask in Python. As in a compiled kernel, `a += b` makes a new value."""

    def _never_in_place(self, _: Any) -> Any:
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = _never_in_place
    __iand__ = __ior__ = __ixor__ = _never_in_place


def _elementary(ufunc: Any) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        return apply_rule(function, x) if isinstance(x, tuple) else ufunc(x)

    function.__name__ = function.__qualname__ = ufunc.__name__
    return function


# Compiled, these call the C library lane by lane, so keep them out of inner loops.
exp, log = _elementary(np.exp), _elementary(np.log)
sin, cos, tan = _elementary(np.sin), _elementary(np.cos), _elementary(np.tan)
atan, tanh = _elementary(np.atan), _elementary(np.tanh)


def sqrt(x: Any) -> Any:
    """The square root, also of a formula's graph."""
    return apply_rule(sqrt, x) if isinstance(x, tuple) else x**0.5


def copysign(size: Any, sign: Any) -> Any:
    """The first number with the sign of the second."""
    return np.copysign(size, sign)


def bit_or(a: Any, b: Any) -> Any:
    """The double whose bits are those of a or of b."""
    return (a.view(np.int64) | b.view(np.int64)).view(np.float64)


def finite(x: Any) -> Any:
    """Where x is neither infinite nor NaN."""
    return np.isfinite(x)


def where(mask: Any, a: Any, b: Any) -> Any:
    """a in the lanes of the mask, and b in the others. This takes the place of a branch."""
    if isinstance(a, tuple):
        return apply_rule(where, mask, a, b)
    return np.where(mask, a, b).astype(np.float64, copy=False).view(LaneArray)[()]


def maximum(a: Any, b: Any) -> Any:
    """The larger of two numbers; b if either is NaN."""
    return where(a > b, a, b)


def minimum(a: Any, b: Any) -> Any:
    """The smaller of two numbers; b if either is NaN."""
    return where(a < b, a, b)


def any_lane(mask: Any) -> bool:
    """Whether any lane is true. A branch on this may skip work, but must not change a result."""
    return bool(mask.any())


def lane_bits(mask: Any) -> int:
    """The integer whose bit k is lane k of a mask."""
    return sum(1 << lane for lane in np.flatnonzero(np.broadcast_to(mask, WIDTH)).tolist())


def lane_count(mask: Any) -> int:
    """The number of lanes that are true."""
    return lane_bits(mask).bit_count()


def full(number: Any) -> Any:
    """A number in every lane. Lanes stay as they are."""
    return number if isinstance(number, LaneArray) else np.float64(number)


def every(truth: Any) -> Any:
    """A truth value in every lane."""
    return np.bool_(truth)
