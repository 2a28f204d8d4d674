"""Setting a point's flags, and the accuracy promise that the `imprecise_` ones stand for."""

from rzscan.kernels.jit import inline
from rzscan.kernels.lanes import where
from rzscan.kernels.point import Point
from rzscan.kernels.record import Lanes, Mask

ORBITS_PROMISE = 1e-10  # also of the mass and r0
COEFFICIENTS_PROMISE = 1e-9  # also of the approximant's quantities


@inline
def mark(p: Point, lanes: Mask, flag: int) -> None:
    """Set a flag. Each flag is set in one place only."""
    p.status += where(lanes, flag, 0)


@inline
def breaks(p: Point, error: Lanes, promise: float) -> Mask:
    """Whether an estimated error exceeds the promise, or is unknown."""
    return ~(error <= promise * p.exact.metric.slack)
