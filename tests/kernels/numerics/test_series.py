"""Laurent series with errors, whose valuations differ from lane to lane."""

from math import inf

import numpy as np

from rzscan.kernels.numerics.series import accumulate, clear, multiply, term, trim
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import full, minimum
from tests.support.stages import Operands, lanes_of, run

MULTIPLY, ADD = range(2)
ERROR = 1e-12


@inline
def read(series, given):
    """A valuation and four terms, of which the third is absent."""
    clear(series, given[0], 4)
    for k in range(4):
        series.value[k], series.error[k] = given[1 + k], full(ERROR)
    series.nonzero = 0b1011


def combine(operation: int, b: Operands) -> None:
    left, right, out = b.series[0], b.series[1], b.series[2]
    read(left, b.given)
    read(right, b.given + 5)
    if operation == MULTIPLY:
        multiply(out, left, right, 4)
    else:
        clear(out, minimum(left.valuation, right.valuation), 4)
        accumulate(out, left, 4)
        accumulate(out, right, 4)
        trim(out, inf, 4)
    b.found[0], b.found[1], b.found[2] = out.valuation, out.known, out.error[0]
    out.known = out.known - out.valuation
    for k in range(4):
        b.found[3 + k] = term(out, k, full(0))


A, B = lanes_of(1, 2, count=4), lanes_of(1, 2, 1, count=4)
PRESENT = np.array([[1], [1], [0], [1]])


def test_a_product():
    v, w = lanes_of(-2, 2, 2, count=2)
    valuation, known, error, *terms = run(combine, v, *A, w, *B, mode=MULTIPLY)[:7]
    pairs = zip((A * PRESENT).T, (B * PRESENT).T, strict=True)
    np.testing.assert_allclose(np.transpose(terms), [np.convolve(a, b)[:4] for a, b in pairs])
    np.testing.assert_allclose([valuation, known], [v + w, v + w + 4])
    np.testing.assert_allclose(error, ERROR * (A[0] + B[0]), rtol=1e-3)


def test_a_sum_lines_its_terms_up_lane_by_lane():
    shift = np.arange(A.shape[1]) % 3
    terms = run(combine, -1, *A, shift - 1, *B, mode=ADD)[3:7]
    for lane, k in enumerate(shift):
        expected = (A * PRESENT)[:, lane] + np.r_[np.zeros(k), (B * PRESENT)[:, lane]][:4]
        np.testing.assert_allclose(terms[:, lane], expected)


def test_a_fractional_power_beside_whole_ones_is_only_a_bound():
    _, known, _, *terms = run(combine, 0, *A, 1.5, *B, mode=ADD)[:7]
    assert (known == 1.5).all()
    np.testing.assert_array_equal(terms, [A[0], A[1], A[2] * np.nan, A[3] * np.nan])


def test_a_leading_term_that_cancels_to_its_error_is_dropped():
    valuation, _, _, first, *_ = run(combine, -1, *A, -1, ERROR - A[0], *B[1:], mode=ADD)
    assert (valuation == 0).all()
    np.testing.assert_allclose(first, A[1] + B[1])
