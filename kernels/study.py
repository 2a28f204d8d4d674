"""Records of the stages that study a point further, once its exterior and orbits are known."""

from rzscan.kernels.metric import Series
from rzscan.kernels.point import Point
from rzscan.kernels.record import (
    Integers,
    Lanes,
    Mask,
    Record,
    Rows,
    integer,
    lanes,
    mask,
    nested,
    pointer,
    rows,
)

# What the places of a curve are.
BY_RADIUS, BY_X, BY_IMPACT = range(3)


class Horizon(Record):
    """N^2 and B^2 as series in x at the horizon, where their formulas may be 0/0."""

    ready: int = integer()  # worked out for this group of points
    usable: Mask = mask()
    N2: Series = nested(Series)
    B2: Series = nested(Series)


class Curves(Record):
    """Functions along each point's own places. They go straight into the caller's arrays."""

    point: Point = pointer(Point)
    points: int = integer()
    first: int = integer()  # of this group; each stage has a record of its own, and counts
    count: int = integer()  # places per point
    measure: int = integer()
    places: int = integer()  # the address of doubles
    stride: int = integer()  # `count`, or 0 if the points share their places
    outputs: Integers = pointer("integers")  # an address or 0 for each function of the stage
    horizon: Horizon = nested(Horizon)


class Study(Record):
    """The results of the groups `errors`, `deviations` and `strong`."""

    point: Point = pointer(Point)
    # N2, dN, d2N, B2, dB, d2B, omega_k, deflection, xi_ps, omega_isco
    error: Rows = rows(10)
    deviation_xi_ps: Lanes = lanes()
    deviation_omega_isco: Lanes = lanes()
    deviation_deflection_isco: Lanes = lanes()
    strong_a: Lanes = lanes()
    strong_b: Lanes = lanes()
    lyapunov: Lanes = lanes()
    horizon: Horizon = nested(Horizon)
