"""Setting a point's flags, and the accuracy promise that the `imprecise_` ones stand for."""

from rzscan.kernels.flags import COEFFICIENTS_PROMISE, ORBITS_PROMISE, Flag
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import bit_or, full, where
from rzscan.kernels.simd.record import Lanes, Mask

CLEAR = 2.0**52  # a status is this plus its flags, which are then its lowest bits

# For each row of `Point.uncertainty`: the flag that it stands behind, and that flag's promise.
_UNCERTAINTIES = (
    (Flag.imprecise_coefficients.value, COEFFICIENTS_PROMISE),
    (Flag.imprecise_orbits.value, ORBITS_PROMISE),
    (Flag.imprecise_approximant.value, COEFFICIENTS_PROMISE),
)


@inline
def clear_status(p: Point) -> None:
    """Clear the flags and the recorded errors."""
    p.status.bits = full(CLEAR)
    for row in range(len(_UNCERTAINTIES)):
        p.uncertainty[row] = 0


@inline
def set_flag(p: Point, lanes: Mask, flag: int) -> None:
    """Set a flag, whether or not another step has set it."""
    p.status.bits = bit_or(p.status.bits, where(lanes, CLEAR + flag, CLEAR))


@inline
def exceeds(p: Point, error: Lanes, promise: float) -> Mask:
    """Whether an estimated error exceeds the promise, or is unknown."""
    return ~(error <= promise * p.exact.metric.tolerance_factor)


@inline
def record_error(p: Point, lanes: Mask, error: Lanes, promise: float) -> None:
    """Set the running step's `imprecise` flag where an estimated error exceeds its promise.

    NaN counts as infinite. The error also goes into `uncertainty`, scaled to the flag's promise.
    """
    flag, error = p.status.imprecise, where(lanes, error, 0)
    set_flag(p, exceeds(p, error, promise), flag)
    for row in range(len(_UNCERTAINTIES)):
        its_flag, its_promise = _UNCERTAINTIES[row]
        if flag == its_flag:
            p.uncertainty[row] = max_error(p.uncertainty[row], error * (its_promise / promise))
