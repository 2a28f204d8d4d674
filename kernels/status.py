"""Setting a point's flags, and the accuracy promise that the `imprecise_` ones stand for."""

from rzscan.kernels.flags import COEFFICIENTS_PROMISE, ORBITS_PROMISE, Flag
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import bit_or, full, where
from rzscan.kernels.simd.record import Lanes, Mask

CLEAR = 2.0**52  # a status is this plus its flags, which are then its lowest bits

# The rows of `Point.uncertainty`, in the order of their flags.
COEFFICIENTS, ORBITS, APPROXIMANT = range(3)
_PROMISES = (COEFFICIENTS_PROMISE, ORBITS_PROMISE, COEFFICIENTS_PROMISE)
_FIRST_FLAG = Flag.imprecise_coefficients.value


@inline
def clear_status(p: Point) -> None:
    """No flag, and no doubt."""
    p.status.bits = full(CLEAR)
    for group in (COEFFICIENTS, ORBITS, APPROXIMANT):
        p.uncertainty[group] = 0


@inline
def set_flag(p: Point, lanes: Mask, flag: int) -> None:
    """Set a flag, whether or not another step has set it."""
    p.status.bits = bit_or(p.status.bits, where(lanes, CLEAR + flag, CLEAR))


@inline
def exceeds(p: Point, error: Lanes, promise: float) -> Mask:
    """Whether an estimated error exceeds the promise, or is unknown."""
    return ~(error <= promise * p.exact.metric.tolerance_factor)


@inline
def record_error(p: Point, group: int, lanes: Mask, error: Lanes, promise: float) -> None:
    """Take in the estimated error of a value that has this promise. NaN counts as infinite.

    It is scaled to the group's own promise, so that one number stands behind the group's flag.
    """
    scaled = where(lanes, error * (_PROMISES[group] / promise), 0)
    p.uncertainty[group] = max_error(p.uncertainty[group], scaled)
    set_flag(p, exceeds(p, scaled, _PROMISES[group]), _FIRST_FLAG << group)
