"""Functions of the C library and of SciPy on vectors, called lane by lane."""

import ctypes
from contextlib import suppress
from functools import cache

from rzscan.formula.emit.vector import Vector, where
from rzscan.kernels.simd.record import EPS

_WHOLE = 1e-13  # SciPy takes a number that is this near to a whole one for that
_GRID = 2.0**46  # differences of multiples of its inverse are exact, up to 128
_SLOW = 0.99  # from this z on, SciPy's plain series may not converge
_LOSS = 10  # two terms of the size 1/gap cancel, and the gap is known only to rounding


@cache
def _address(name: str, count: int) -> int:
    """The address of the function in scipy.special.cython_special that takes and gives doubles."""
    from scipy.special import cython_special

    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))
    signature = f"double ({'double, ' * count}int __pyx_skip_dispatch)".encode()
    for key, capsule in cython_special.__pyx_capi__.items():
        if key.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name:
            with suppress(ValueError):  # the same function for other types
                return int(pointer(capsule, signature))
    raise ImportError(f"this SciPy has no {name} for compiled code")


def from_libm(name: str, z: Vector) -> Vector:
    """A function of the C library."""
    z.writer.declare(f"double @{name}(double)")
    return z.lane_by_lane(f"@{name}", [z])


def from_scipy(name: str, z: Vector, *parameters: Vector) -> Vector:
    """A special function. The graph has its argument before its parameters, and SciPy after."""
    callee = f"inttoptr (i64 {_address(name, 1 + len(parameters))} to ptr)"
    return z.lane_by_lane(callee, [*parameters, z], ", i32 0")


def hyp2f1(z: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    """SciPy's 2F1."""
    return from_scipy("hyp2f1", z, *_exactly_whole(z, a, b, c))


def _exactly_whole(z: Vector, a: Vector, b: Vector, c: Vector) -> list[Vector]:
    """Parameters with exact differences, where SciPy takes b - a for whole and fails on others."""
    gap = where(z < -2, _off_whole(b - a), 1)
    near_a, near_c = ((x * _GRID).intrinsic("rint") * (1 / _GRID) for x in (a, c))
    pairs = (near_a, a), (near_a + (b - a).intrinsic("rint"), b), (near_c, c)
    return [where(gap <= _WHOLE, near, given) for near, given in pairs]


def hyp2f1_loss(z: Vector, a: Vector, b: Vector, c: Vector) -> Vector:
    """The roundings that `hyp2f1` may lose, relatively, as measured against mpmath.

    Below z = -2 SciPy adds two series that cancel if b - a is nearly whole, and near z = 1 two
    that cancel if c - a - b is. If it is whole, the distance from a singularity is rounded.
    """
    gap, (near_a, near_b, near_c) = _off_whole(b - a), _exactly_whole(z, a, b, c)
    moved = (abs(near_a - a) + abs(near_b - b) + abs(near_c - c)) * (_LOSS / EPS)
    far = where(gap > _WHOLE, _LOSS / (gap * gap), moved - z)
    gap = _off_whole(c - a - b)
    near = where(gap > 0, _LOSS / (gap * gap), 1 / (1 - z))
    return where(z < -2, far, where(z > _SLOW, near, 0))


def _off_whole(x: Vector) -> Vector:
    return abs(x - x.intrinsic("rint"))
