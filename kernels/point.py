"""What the steps that others build on find out about a point.

A step that nothing builds on has a record of its own, in its folder's `steps.py`.
"""

from rzscan.kernels.metric.contract import MetricRecord, Series
from rzscan.kernels.simd.record import (
    Lanes,
    Mask,
    Record,
    Rows,
    integer,
    lanes,
    mask,
    nested,
    rows,
)
from rzscan.kernels.simd.schedule import Status

MAX_ORDER = 8
PADE_TERMS = MAX_ORDER // 2 + 1  # of a fraction's P or Q, at most
MAX_NODES = 10_000  # a join of two pieces takes 50 to 150
EXACT, RZ = range(2)  # `point.exact[RZ]` is `point.rz`; a stage's mode says which one it works on
BY_RADIUS, BY_X, BY_IMPACT = range(3)  # what the values of the axis `radius` are


class WalkNode(Record):
    """A place in the exterior, with the conditions for orbits and their slopes in u."""

    u: Lanes = lanes()
    y: Lanes = lanes()
    f: Lanes = lanes()
    df: Lanes = lanes()
    d2f: Lanes = lanes()
    light_ring_condition: Lanes = lanes()
    light_ring_slope: Lanes = lanes()
    isco_condition: Lanes = lanes()
    isco_slope: Lanes = lanes()


class TurningPoint(Record):
    """Where a ray comes closest."""

    u: Lanes = lanes()
    y: Lanes = lanes()
    f: Lanes = lanes()
    V: Lanes = lanes()
    V_error: Lanes = lanes()
    B2_error: Lanes = lanes()  # relative
    delta: Lanes = lanes()  # N^2 - 1
    weak: Mask = mask()  # the field there; neither, if there is no such ray
    strong: Mask = mask()


class SpacetimeRecord(Record):
    """A metric with its infinity, its exterior and its orbits. What does not exist is NaN."""

    metric: MetricRecord = nested(MetricRecord)
    valid: Mask = mask()
    f_infinity: Lanes = lanes()  # N^2 = f / f_infinity; 1 where f has no limit
    flat: Mask = mask()  # asymptotically
    conical: Mask = mask()  # or flat but for a deficit angle
    mass: Lanes = lanes()
    inconsistent: Mask = mask()  # f far away contradicts the limits
    # Errors beyond the metric's own rounding, which an approximant has from its coefficients.
    fit_error: Lanes = lanes()  # of N^2 near the ISCO
    light_ring_fit_error: Lanes = lanes()  # of N^2 near the photon sphere
    B_fit_error: Lanes = lanes()  # of B near the ISCO

    # The exterior runs from nodes[0] inward to u_inner.
    u_inner: Lanes = lanes()
    u_inner_error: Lanes = lanes()
    y_inner: Lanes = lanes()
    y_inner_error: Lanes = lanes()  # at an exact u_inner
    horizon: Mask = mask()
    extremal: Mask = mask()
    folded: Mask = mask()  # R has a minimum on the horizon, as in isotropic coordinates
    throat: Mask = mask()
    at_surface: Mask = mask()
    irregular: Mask = mask()  # B is zero or infinite at u_inner
    centre: Mask = mask()
    unresolved: Mask = mask()  # the search gave up before it met a boundary
    f_vanishes: Mask = mask()  # on the last node, to rounding
    y_band: Lanes = lanes()  # where orbits turn stable again, past the first stable band; or inf
    max_inverse_scale2: Lanes = lanes()  # the largest inverse_scale2 outside the ISCO

    certified: Mask = (
        mask()
    )  # proved to reach r0 with at most one orbit of each kind; it has no nodes
    guess: Rows = rows(2)  # at the u of those, by LIGHT_RING and ISCO; NaN if there is none

    u_ps: Lanes = lanes()
    y_ps: Lanes = lanes()
    r_ps: Lanes = lanes()
    xi_ps: Lanes = lanes()
    no_shadow: Mask = mask()
    u_isco: Lanes = lanes()
    y_isco: Lanes = lanes()
    r_isco: Lanes = lanes()
    omega_isco: Lanes = lanes()
    isco_error: Lanes = lanes()  # relative, as are the next two
    orbits_error: Lanes = lanes()
    deflection_error: Lanes = lanes()
    deflection_isco: Lanes = lanes()
    x_ps: Lanes = lanes()
    x_isco: Lanes = lanes()

    at_isco: TurningPoint = nested(TurningPoint)
    turning: TurningPoint = nested(TurningPoint)  # of any other ray

    count: int = integer()
    nodes: WalkNode = nested(WalkNode, MAX_NODES)


class Limit(Record):
    """The first terms of N^2 or B at infinity, in powers of 1/R."""

    scale: Lanes = lanes()  # the function's limit, which is divided out
    c: Rows = rows(3)
    c_error: Rows = rows(3)
    rest: Rows = rows(3)  # the part of c that is not in the metric's polynomial
    rest_error: Rows = rows(3)


class Horizon(Record):
    """N^2 and B^2 as series in x at the horizon, where their formulas may be 0/0."""

    ready: int = integer()  # they are worked out when a step first needs them
    usable: Mask = mask()
    N2: Series = nested(Series)
    B2: Series = nested(Series)


class Expansion(Record):
    """N^2 or B as c[0] + ... + c[m-1] Y^(m-1) + Y^m T(x), where Y = 1 - x = r0/R.

    For N^2, m = 3 and the Ã of Eq. (7) is (T - T(0))/x. For B, m = 2 and B̃ of (8) is T.
    """

    # Bit k: coefficient k is not zero at all charges, so a zero needs proof.
    maybe_nonzero: int = integer()
    far: Limit = nested(Limit)
    c: Rows = rows(3)  # these four are those of `far`, in powers of Y
    c_error: Rows = rows(3)
    rest: Rows = rows(3)
    rest_error: Rows = rows(3)
    T: Rows = rows(MAX_ORDER + 2)  # the last shows how the others depend on r0
    T_error: Rows = rows(MAX_ORDER + 2)  # like c_error, for an r0 that is exact
    confirmed: Mask = mask()  # the tail converged, and agreed with the series at r0
    fraction: Rows = rows(MAX_ORDER + 1)  # a0..aN or b0..bN
    fraction_error: Rows = rows(MAX_ORDER + 1)
    error: Lanes = lanes()  # the largest, in the measure of the accuracy promise
    rounded_off: Mask = mask()  # a coefficient was within its error of zero
    ends: Mask = mask()  # and that error was small
    infinite: Mask = mask()  # a coefficient has a pole here
    P: Rows = rows(PADE_TERMS)  # the truncated fraction is P(x)/Q(x)
    Q: Rows = rows(PADE_TERMS)
    pole: Mask = mask()  # Q has a zero on [0, 1]


class Refined(Record):
    """What ball arithmetic gives of fields that the exterior's stages would overwrite."""

    r0: Lanes = lanes()
    u0: Lanes = lanes()
    n0: Lanes = lanes()
    mass: Lanes = lanes()


class Point(Record):
    """WIDTH points of a scan."""

    order: int = integer()
    measure: int = integer()  # BY_RADIUS, BY_X or BY_IMPACT
    mass_maybe_nonzero: int = integer()  # these two are like `Expansion.maybe_nonzero`
    epsilon_maybe_nonzero: int = integer()
    status: Status = nested(Status)  # any step may set a flag
    uncertainty: Rows = rows(3)  # the largest errors that `record_error` has taken in

    r0: Lanes = lanes()
    u0: Lanes = lanes()
    u0_error: Lanes = lanes()
    r0_error: Lanes = lanes()  # relative
    r0_mismatch: Lanes = lanes()  # the part of that by which R(u0) is not r0
    expandable: Mask = mask()
    n0: Lanes = lanes()
    epsilon: Lanes = lanes()
    epsilon_error: Lanes = lanes()
    given: Rows = rows(2)  # n0 and epsilon, where they are charges
    refined: Refined = nested(Refined)
    A: Expansion = nested(Expansion)
    B: Expansion = nested(Expansion)
    coefficients_error: Lanes = lanes()  # the larger of A.error and B.error
    l2: Lanes = lanes()
    linf: Lanes = lanes()
    ppn_beta: Lanes = lanes()
    ppn_gamma: Lanes = lanes()
    ppn_p1: Lanes = lanes()
    ppn_p2: Lanes = lanes()
    ppn_allowed: Lanes = lanes()

    horizon: Horizon = nested(Horizon)
    other_limits: Limit = nested(Limit, 2)  # of N^2 and B, to compare
    work: Series = nested(Series, 2)
    exact: SpacetimeRecord = nested(SpacetimeRecord)
    rz: SpacetimeRecord = nested(SpacetimeRecord)  # the truncated continued fraction
