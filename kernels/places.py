"""Reading the places of a curve, and writing its values."""

from math import nan

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import where
from rzscan.kernels.memory import doubles_at, scratch
from rzscan.kernels.record import WIDTH, Lanes
from rzscan.kernels.study import BY_X, Curves


@kernel
def place(c: Curves, k: int) -> Lanes:
    """Each point's place number k as 1/R, or as 1/xi. NaN if it is no length."""
    row, places = scratch(1), doubles_at(c.places)
    for lane in range(WIDTH):
        doubles_at(row)[lane] = places[min(c.first + lane, c.points - 1) * c.stride + k]
    y = (1 - row[0]) / c.point.r0 if c.measure == BY_X else 1 / row[0]
    return where(c.point.exact.valid & (y >= 0) & (row[0] > -1e300), y, nan)


@kernel
def store(c: Curves, function: int, k: int, value: Lanes) -> None:
    """Write a function's value at place k, if that function is wanted."""
    if c.outputs[function]:
        row, values = scratch(1), doubles_at(c.outputs[function])
        row[0] = where(c.point.exact.valid, value, nan)
        for lane in range(min(WIDTH, c.points - c.first)):
            values[(c.first + lane) * c.count + k] = doubles_at(row)[lane]
