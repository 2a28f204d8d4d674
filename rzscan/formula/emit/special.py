"""Special functions on vectors: SciPy's, called lane by lane, and Lambert's W."""

import ctypes
from collections.abc import Callable
from functools import cache
from math import e

from rzscan.formula.emit.vector import Vector
from rzscan.kernels.simd.record import EPS

_HALLEY_STEPS = 4  # from a guess within 2%, three reach the last digit
_WHOLE = 1e-13  # SciPy takes a number that is this near to a whole one for that
_GRID = 2.0**46  # differences of multiples of its inverse are exact, up to 128
_SLOW = 0.99  # from this z on, SciPy's plain series may not converge
_LOSS = 10  # two terms of the size 1/gap cancel, and the gap is known only to rounding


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


def hyp2f1(z: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    """SciPy's 2F1."""
    return from_scipy("hyp2f1")(z, *_exactly_whole(z, a, b, c))


def _exactly_whole(z: Vector, a: Vector, b: Vector, c: Vector) -> list[Vector]:
    """Parameters with exact differences, where SciPy takes b - a for whole and fails on others."""
    gap = z.choose("olt", -2, _off_whole(b - a), 1)
    near_a, near_c = ((x * _GRID).intrinsic("rint") * (1 / _GRID) for x in (a, c))
    pairs = (near_a, a), (near_a + (b - a).intrinsic("rint"), b), (near_c, c)
    return [gap.choose("ole", _WHOLE, *pair) for pair in pairs]


def hyp2f1_loss(z: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    """The roundings that `hyp2f1` may lose, relatively, as measured against mpmath.

    Below z = -2 SciPy adds two series that cancel if b - a is nearly whole, and near z = 1 two
    that cancel if c - a - b is. If it is whole, the distance from a singularity is rounded.
    """
    gap, (near_a, near_b, near_c) = _off_whole(b - a), _exactly_whole(z, a, b, c)
    moved = (abs(near_a - a) + abs(near_b - b) + abs(near_c - c)) * (_LOSS / EPS)
    far = gap.choose("ogt", _WHOLE, _LOSS / (gap * gap), moved - z)
    gap = _off_whole(c - a - b)
    near = gap.choose("ogt", 0, _LOSS / (gap * gap), 1 / (1 - z))
    return z.choose("olt", -2, far, z.choose("ogt", _SLOW, near, 0))


def _off_whole(x: Vector) -> Vector:
    return abs(x - x.intrinsic("rint"))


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
