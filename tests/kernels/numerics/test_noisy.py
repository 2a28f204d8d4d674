"""An equation that runs on Noisy values gives its first-order error."""

from itertools import product

import numpy as np

from rzscan.kernels.numerics.noisy import Noisy, max_error, relative
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import sqrt, where
from tests.support.stages import Operands, lanes_of, run


@inline
def equation(a, b, c, d, e):
    return -(a * b) / sqrt(c) + -3 * d - e


def noisy_equation(_: int, b: Operands) -> None:
    v, e = b.given, b.given + 5
    first, last = Noisy(v[0], e[0]), Noisy(v[4], e[4])
    result = equation(first, Noisy(v[1], e[1]), Noisy(v[2], e[2]), Noisy(v[3], e[3]), last)
    b.found[0], b.found[1], b.found[2] = result.value, result.error, relative(result)
    b.found[3], b.found[4] = where(v[0] > 0, first, last)
    b.found[5] = max_error(e[0], sqrt(v[0]))


VALUES, ERRORS = lanes_of(-2, 2, count=5), lanes_of(1e-8, 1e-7, 1, count=5)
VALUES[2] = abs(VALUES[2]) + 0.1


def test_the_error_is_that_of_the_worst_corner():
    value, error, share, *_ = run(noisy_equation, *VALUES, *ERRORS)
    signs = np.array(list(product((-1, 1), repeat=5)))[..., None]
    corners = [equation(*(VALUES + sign * ERRORS)) for sign in signs]
    np.testing.assert_allclose(value, equation(*VALUES), rtol=1e-13)
    np.testing.assert_allclose(error, np.ptp(corners, axis=0) / 2, rtol=1e-5)
    np.testing.assert_allclose(share, error / abs(value))


def test_choosing_keeps_the_error_and_an_unknown_one_is_infinite():
    found, positive = run(noisy_equation, *VALUES, *ERRORS), VALUES[0] > 0
    np.testing.assert_array_equal(found[3], np.where(positive, VALUES[0], VALUES[4]))
    np.testing.assert_array_equal(found[4], np.where(positive, ERRORS[0], ERRORS[4]))
    np.testing.assert_array_equal(found[5], np.where(positive, abs(VALUES[0]) ** 0.5, np.inf))
