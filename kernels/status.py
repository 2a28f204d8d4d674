"""Setting a point's flags, and the accuracy promise that the `imprecise_` ones stand for."""

from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import bit_or, where
from rzscan.kernels.simd.record import Lanes, Mask

ORBITS_PROMISE = 1e-10  # also of the mass and r0
COEFFICIENTS_PROMISE = 1e-9  # also of the approximant's quantities
CLEAR = 2.0**52  # a status is this plus its flags, which are then its lowest bits


@inline
def mark(p: Point, lanes: Mask, flag: int) -> None:
    """Set a flag, whether or not another step has set it."""
    p.verdict.status = bit_or(p.verdict.status, where(lanes, CLEAR + flag, CLEAR))


@inline
def breaks(p: Point, error: Lanes, promise: float) -> Mask:
    """Whether an estimated error exceeds the promise, or is unknown."""
    return ~(error <= promise * p.exact.metric.slack)
