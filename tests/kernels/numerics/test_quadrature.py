"""Adaptive Gauss-Legendre panels, against closed forms."""

import numpy as np

from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.quadrature import integrate, legendre_rule
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import every, full
from tests.support.stages import Operands, lanes_of, run


@inline
def peak(given, t):
    value = given[1] / ((t - given[0]) * (t - given[0]) + given[2])
    return Noisy(value, given[3] * value)


@inline
def nowhere(given, t):
    return full(1)


def area(_: int, b: Operands) -> None:
    b.found[0], b.found[1] = integrate(peak, nowhere, b.given, full(1e-11), every(True))


CENTRE, WIDTH = lanes_of(0, 1), 10 ** lanes_of(-5, 0, 1)


def test_a_narrow_peak_is_resolved_within_the_error():
    value, error, *_ = run(area, CENTRE, WIDTH, WIDTH**2, 1e-11)
    exact = np.arctan((1 - CENTRE) / WIDTH) + np.arctan(CENTRE / WIDTH)
    assert (abs(value - exact) <= error).all()
    assert error.max() < 1e-9


def test_a_lane_does_not_feel_a_harder_neighbour():
    together = run(area, CENTRE, WIDTH, WIDTH**2, 1e-11)[0]
    assert run(area, CENTRE[3], WIDTH[3], WIDTH[3] ** 2, 1e-11)[0, 0] == together[3]


def test_an_integral_that_diverges_has_an_infinite_error():
    assert np.isinf(run(area, CENTRE, 1, 0, 0)[1]).all()


def test_the_rule_picks_out_legendre_terms():
    nodes, weights, highest = legendre_rule(8, (2, 3))
    np.testing.assert_allclose(weights @ nodes**14, 2 / 15)
    np.testing.assert_allclose(highest @ (3 * nodes**2 + nodes), [2, 0], atol=1e-14)
