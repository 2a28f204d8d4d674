"""All that the kernels know of a metric: two functions, called as `function(mode, metric)`.

The metric is a function of u, which is 0 at infinity and grows inward. It gives

    f  = -g_tt,    y = 1/R for the areal radius R,    B2 = f g_RR,

with t as the metric has it: the kernels rescale t. If `areal`, y = u.
"""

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

# Modes of `evaluate`. All but SETUP read `u`. f[k], y[k] and B2[k] are k-th derivatives in u.
SETUP = 0  # valid, u_far, u_core, u_end, surface, slack, the polynomials, and the rest of `state`
VALUES = 1  # f[0], y[0], y[1], B2[0]
SLOPES = 2  # f[0..3], y[0..3]
MARCH = 3  # f[0..3], y[0..3], B2[0], rate2
NOISE = 4  # f[0..2], y[0..2], B2[0], and the estimated error of each
FAR = 5  # f[0] - f[1] and B2[0] - B2[1] without cancellation: see below
DETAIL = 6  # B2[0..2]
SHORT = 7  # this and the rest are private to a formula and its tape
FUNCTION = 8

# In mode FAR, f = f[1] + f[0] and B2 = B2[1] + B2[0]. The [1] are constants: the limits at
# infinity where the metric can split them off, else 0. y[0] and y[1] are as in VALUES.

# Modes of `expand`. Each fills `terms` terms of F (f), B (the root of B2) and, unless areal, Y (y).
# The series are in t, and the field `u` is known to `u_error`.
LIMITS = 0  # at infinity, for the argument u t, less the polynomials
LOCAL = 1  # for the argument u (1 - t), less the polynomials
TAIL = 2  # at infinity, for the argument u t, whole

MAX_TERMS = 64
LIMITS_TERMS = (4, 16)  # lengths to try: terms that cancel cost a series some of its length
MARGIN = 4  # a search starts at u_far over this
CENTRE = 1e7  # u_end lies this far inside the innermost scale


class Series(Record):
    """t^valuation (value[0] + value[1] t + ...) + O(t^known), with an error for each term.

    What `expand` returns has valuation 0, and need not set `valuation` or `nonzero`.
    """

    value: Rows = rows(MAX_TERMS)
    error: Rows = rows(MAX_TERMS)
    valuation: Lanes = lanes()
    known: Lanes = lanes()
    analytic: Mask = mask()  # the whole series is the function: nothing like log t or exp(-1/t)
    diverges: Mask = mask()  # `expand` has left out negative powers
    nonzero: int = integer()  # bit k is clear if term k is absent in every lane


class Metric(Record):
    """One metric at WIDTH sets of charges."""

    evaluate: int = integer()
    expand: int = integer()
    areal: int = integer()
    state: Rows = pointer("rows")  # the charges, then whatever SETUP derives from them
    data: Integers = pointer("integers")  # a formula's tape, or a table's panels
    slots: Series = pointer(Series)  # working memory of `expand`

    valid: Lanes = lanes()  # 1 or 0
    u_far: Lanes = lanes()  # the outermost and the innermost scale of the metric
    u_core: Lanes = lanes()
    u_end: Lanes = lanes()  # no search goes beyond this u, or this y
    surface: Lanes = lanes()  # the areal radius that the user gave as r0; 0 if none
    slack: Lanes = lanes()  # 1 for a formula; data may miss the accuracy promise by this factor
    # Terms in u^0..u^3 of f and u^0..u^2 of B that are known exactly and kept out of the series,
    # so that a small remainder keeps its digits. They are zero unless `areal`.
    F_polynomial: Rows = rows(4)
    F_polynomial_error: Rows = rows(4)
    B_polynomial: Rows = rows(3)
    B_polynomial_error: Rows = rows(3)

    u: Lanes = lanes()
    f: Rows = rows(4)
    y: Rows = rows(4)
    B2: Rows = rows(3)
    rate2: Lanes = lanes()  # 1/(distance in u to the nearest feature or singularity)^2
    f_error: Rows = rows(3)
    y_error: Rows = rows(3)
    B2_error: Lanes = lanes()
    root_slope: Lanes = lanes()  # left by `solve`: the slope of its condition at the root

    terms: int = integer()
    u_error: Lanes = lanes()
    function: Rows = rows(3)  # in mode FUNCTION: an argument, and the value and slope there
    F: Series = nested(Series)
    B: Series = nested(Series)
    Y: Series = nested(Series)
