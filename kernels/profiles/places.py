"""Reading the places of a curve, and writing its values."""

from math import inf, nan

from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import where
from rzscan.kernels.simd.memory import doubles_at, scratch, singles_at
from rzscan.kernels.simd.record import WIDTH, Lanes
from rzscan.kernels.step import BY_X, Curves


@kernel
def place(c: Curves, k: int) -> Lanes:
    """Each point's place number k as 1/R, or as 1/xi. NaN if it is no length."""
    row, places = scratch(1), doubles_at(c.places)
    for lane in range(WIDTH):
        doubles_at(row)[lane] = places[min(c.first + lane, c.points - 1) * c.stride + k]
    y = (1 - row[0]) / c.point.r0 if c.measure == BY_X else 1 / row[0]
    return where(c.point.exact.valid & (y >= 0) & ~(row[0] == -inf), y, nan)


@kernel
def store(c: Curves, function: int, k: int, value: Lanes) -> None:
    """Write a function's value at place k, if that function is wanted."""
    if c.outputs[function]:
        row, values = scratch(1), c.outputs[function]
        row[0] = where(c.point.exact.valid, value, nan)
        for lane in range(min(WIDTH, c.points - c.first)):
            index = (c.first + lane) * c.count + k
            if c.value_bytes == 8:
                doubles_at(values)[index] = doubles_at(row)[lane]
            else:
                singles_at(values)[index] = doubles_at(row)[lane]
