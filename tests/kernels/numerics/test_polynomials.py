"""Polynomials and plain series, against NumPy's and the binomial theorem."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial, polynomial
from scipy.special import binom

from rzscan.kernels.numerics.polynomials import (
    horner,
    product,
    raise_to,
    reaches_zero,
    recentre,
    square,
)
from rzscan.kernels.simd.lanes import every, sqrt, where
from tests.support.stages import Operands, lanes_of, run


def arithmetic(_: int, b: Operands) -> None:
    c, x, found = b.given, b.given[5], b.found
    found[0], found[1], found[2] = horner(c, 4, x)
    found[3], found[4], found[5] = product(c, c + 1, 3), square(c, 3), square(c, 4)
    recentre(c, 4, x, 3)
    found[6], found[7], found[8] = c[0], c[1], c[2]


def test_values_products_and_shifts():
    terms, places = lanes_of(-1, 1, count=5), lanes_of(0, 2, 1)
    for c, x, found in zip(terms.T, places, run(arithmetic, *terms, places).T, strict=True):
        p, squared = Polynomial(c), np.convolve(c, c)
        expected = [p(x), p.deriv()(x), Polynomial(abs(c))(x), np.convolve(c, c[1:])[3]]
        expected += [squared[3], squared[4], *p(Polynomial([x, 1])).coef[:3]]
        np.testing.assert_allclose(found[:9], expected, atol=1e-13)


def root_of_series(_: int, b: Operands) -> None:
    raise_to(b.given, -0.5, 1 / sqrt(b.given[0]), 10, b.found)


def test_a_power_of_a_series():
    a, k = lanes_of(0.5, 2), np.arange(10)[:, None]
    found = run(root_of_series, a * a, 2 * a, 1)  # of (a + t)^2
    np.testing.assert_allclose(found[:10], (-1.0) ** k / a ** (k + 1), rtol=1e-13)
    in_python = np.zeros(10)
    raise_to(np.r_[1.0, 3, np.zeros(8)], 0.3, 1.0, 10, in_python)
    np.testing.assert_allclose(in_python, (binom(0.3, k) * 3.0**k)[:, 0], rtol=1e-13)


def has_zero(_: int, b: Operands) -> None:
    b.found[0] = where(reaches_zero(b.given, 4, every(True)), 1, 0)


@pytest.mark.parametrize("lift", [-1e-9, 0, 1e-9])
def test_a_zero_that_barely_exists_is_found_and_a_near_miss_is_not(lift):
    centres = lanes_of(-0.5, 1.5)
    terms = np.transpose(
        [polynomial.polymul([a * a + lift, -2 * a, 1], [2, 1, 1]) for a in centres]
    )
    expected = (centres > 0) & (centres < 1) & (lift <= 0)
    np.testing.assert_array_equal(run(has_zero, *terms)[0], expected)
    with np.errstate(all="ignore"):
        assert [reaches_zero(c, 4, np.True_) for c in terms.T] == list(expected)
