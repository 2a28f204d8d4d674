"""Special functions on vectors: SciPy's, called lane by lane, and Lambert's W."""

import ctypes
from collections.abc import Callable
from functools import cache
from math import e

from rzscan.formula.emit.vector import Vector

_HALLEY_STEPS = 4  # from a guess within 2%, three reach the last digit


@cache
def _address(name: str, count: int) -> int:
    """The address of the function in scipy.special.cython_special that takes and gives doubles."""
    from scipy.special import cython_special

    python, thing = ctypes.pythonapi, ctypes.py_object
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, thing)(("PyCapsule_GetName", python))
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, thing, ctypes.c_char_p)
    signature = f"double ({'double, ' * count}int __pyx_skip_dispatch)".encode()
    for key, capsule in cython_special.__pyx_capi__.items():
        is_named = key.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name
        if is_named and name_of(capsule) == signature:
            return int(pointer(("PyCapsule_GetPointer", python))(capsule, signature))
    raise ImportError(f"this SciPy has no {name} for compiled code")


def from_scipy(name: str) -> Callable[..., Vector]:
    """A special function by SciPy's C code, lane by lane.

    The graph has a function's argument before its parameters, and SciPy after them.
    """

    def function(z: Vector, *parameters: Vector) -> Vector:
        callee = f"inttoptr (i64 {_address(name, 1 + len(parameters))} to ptr)"
        return z.lane_by_lane(callee, [*parameters, z], ", i32 0")

    return function


def lambertw(z: Vector, exp: Callable[[Vector], Vector], log1p: Callable[..., Vector]) -> Vector:
    """The principal branch, by Halley's method on w - z exp(-w)."""
    p, L = ((z * e + 1) * 2).intrinsic("sqrt"), log1p(z)
    w = z.choose(
        "olt", -0.25, p * (1 + p * (p * (11 / 72) - 1 / 3)) - 1, L * (1 - log1p(L) / (2 + L))
    )
    for _ in range(_HALLEY_STEPS):
        miss = w - z * exp(-w)
        w = w - miss / (w + 1 - (w + 2) * miss / (w * 2 + 2))
    return w
