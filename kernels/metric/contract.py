"""All that the kernels know of a metric: two functions, called as `function(mode, metric)`.

The metric is a function of u, which is 0 at infinity and grows inward. It gives

    f  = -g_tt,    y = 1/R for the areal radius R,    B2 = f g_RR,

with t as the metric has it: the kernels rescale t. If `areal`, y = u.
"""

from rzscan.kernels.simd.record import (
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

# Modes of `evaluate`. All but SETUP read `u`. f[k], y[k] and B2[k] are k-th derivatives in u.
# What does not vary may be written by SETUP alone, so no other kernel writes to these fields.
SETUP = 0  # valid, u_far, u_core, u_end, surface, tolerance_factor, the polynomials, and `state`
VALUES = 1  # f[0], y[0], y[1], B2[0]
SLOPES = 2  # f[0..3], y[0..3]
MARCH = 3  # f[0..3], y[0..3], B2[0], inverse_scale2
VALUE_NOISE = 4  # f[0..1], y[0..1], B2[0], and the estimated errors of f[0], y[0] and B2[0]
SLOPE_NOISE = 5  # f[0..2], y[0..2], and the errors of f[0..1] and y[0..1]
NOISE = 6  # f[0..3], y[0..3], B2[0], and the errors of all but the third derivatives
ORBIT_NOISE = 7  # the same; here and in SLOPE_NOISE an approximant's errors are rough
FAR = 8  # y[0], y[1], and f and B2 as a limit and a rest that does not cancel
DETAIL = 9  # B2[0..2]
RAY = 10  # if `has_ray`: `lensing.integral.sweep` for `ray_V` at each `ray_u`
TAPE_SETUP = 11  # this and the rest are private to a formula and its tape
STRAIGHT = 12
FUNCTION = 15

# Modes of `expand`. Each fills `terms` terms of F (f), B (the root of B2) and, unless areal, Y (y).
# The series are in t, and the field `u` is known to `u_error`.
LIMITS = 0  # at infinity, for the argument u t, less the polynomials
LOCAL = 1  # for the argument u (1 - t), less the polynomials
TAIL = 2  # at infinity, for the argument u t, whole

# Values of `areal`. A metric that was typed so also holds inside its horizon, throat or surface.
TYPED, REWRITTEN = 1, 2

MAX_TERMS = 64
LIMITS_TERMS = (4, 16)  # lengths to try: terms that cancel cost a series some of its length
TAILS = (24, 40, MAX_TERMS)  # likewise; the last two terms are spare
RAY_NODES = 12  # in one loop the CPU overlaps them, which it cannot do across calls
MARGIN = 4  # a search starts at u_far over this
JOIN = 5e-12  # of u: the walk crosses the join of two pieces in a shorter step
CENTRE = 1e7  # u_end lies this far inside the innermost scale


class Series(Record):
    """t^valuation (value[0] + value[1] t + ...) + O(t^known), with an error for each term.

    What `expand` returns has valuation 0, and need not set `valuation`.
    """

    value: Rows = rows(MAX_TERMS)
    error: Rows = rows(MAX_TERMS)
    valuation: Lanes = lanes()
    known: Lanes = lanes()
    analytic: Mask = mask()  # the whole series is the function: nothing like log t or exp(-1/t)
    diverges: Mask = mask()  # `expand` has left out negative powers
    nonzero: int = integer()  # bit k is clear if term k is absent, and then its rows are stale


class MetricRecord(Record):
    """One metric at WIDTH sets of charges."""

    evaluate: int = integer()
    expand: int = integer()
    areal: int = integer()
    constant_B: int = integer()
    has_ray: int = integer()
    has_joins: int = integer()
    has_panels: int = integer()
    state: Rows = pointer("rows")  # the charges, then whatever SETUP derives from them
    data: Integers = pointer("integers")  # a formula's tape, or a table's panels
    slots: Series = pointer(Series)  # working memory of `expand`

    valid: Lanes = lanes()  # 1 or 0
    u_far: Lanes = lanes()  # the outermost and the innermost scale of the metric
    u_core: Lanes = lanes()
    u_end: Lanes = lanes()  # no search goes beyond this u, or this y
    surface: Lanes = lanes()  # the areal radius that the user gave as r0; 0 if none
    tolerance_factor: Lanes = (
        lanes()
    )  # 1 for a formula; data may miss the accuracy promise by this factor
    # Terms in u^0..u^3 of f and u^0..u^2 of B that are known exactly and kept out of the series,
    # so that a small remainder keeps its digits. They are zero unless `areal`.
    F_polynomial: Rows = rows(4)
    F_polynomial_error: Rows = rows(4)
    B_polynomial: Rows = rows(3)
    B_polynomial_error: Rows = rows(3)
    certificate: Rows = rows(3)  # an approximant's SETUP gives this, and inverse_scale2 at `u`

    u: Lanes = lanes()
    f: Rows = rows(4)
    y: Rows = rows(4)
    B2: Rows = rows(3)
    inverse_scale2: Lanes = lanes()  # 1/(distance in u to the nearest feature or singularity)^2
    f_error: Rows = rows(3)
    y_error: Rows = rows(3)
    B2_error: Lanes = lanes()
    f_limit: Lanes = lanes()  # at infinity where the metric can split it off, else 0
    f_rest: Lanes = lanes()
    B2_limit: Lanes = lanes()
    B2_rest: Lanes = lanes()

    ray_V: Lanes = lanes()
    ray_u: Rows = rows(RAY_NODES)
    ray_rate: Rows = rows(RAY_NODES)
    ray_gain: Rows = rows(RAY_NODES)

    terms: int = integer()
    u_error: Lanes = lanes()
    log_t: Lanes = lanes()  # unless this is 0, `expand` takes log t for this number
    has_log: Mask = mask()  # `expand` sets this where it meets log t
    function: Rows = rows(4)  # in mode FUNCTION: an argument; the value, slope and rounding there
    F: Series = nested(Series)
    B: Series = nested(Series)
    Y: Series = nested(Series)
