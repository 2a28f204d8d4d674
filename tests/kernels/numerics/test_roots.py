"""Newton's method within a bracket, and what judges an interval."""

import numpy as np

from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.roots import (
    FULLY,
    NEARLY,
    Bracket,
    clearance,
    cubic_root,
    last_step,
    solve,
)
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import full, sqrt
from tests.support.stages import Operands, lanes_of, run


@inline
def step_down(centre, u):
    """Flat on both sides, so that Newton's method alone runs away."""
    z = 20 * (centre - u)
    root = sqrt(1 + z * z)
    return z / root, -20 / (root * root * root)


def find(nearly: int, b: Operands) -> None:
    centre, target, bracket = b.given[0], b.given[1], Bracket(b.given[2], b.given[3], b.given[4])
    root = solve(step_down, centre, target, bracket, NEARLY if nearly else FULLY)
    value, slope = step_down(centre, root.u)
    b.found[0] = root.u
    b.found[1], b.found[2] = last_step(root, Noisy(value - target, full(1e-15)), slope)


CENTRE, TARGET = lanes_of(1, 2), lanes_of(-0.9, 0.9, 1)
ROOT = CENTRE - TARGET / np.sqrt(1 - TARGET**2) / 20


def test_a_poor_guess_is_kept_within_the_bracket():
    np.testing.assert_allclose(run(find, CENTRE, TARGET, 0.5, 3, 2.9)[0], ROOT, rtol=1e-15)


def test_a_last_step_finishes_the_root_within_its_error():
    u, step, error, *_ = run(find, CENTRE, TARGET, 0.5, 3, 0.6, mode=1)
    assert abs(u - ROOT).max() > 1e-9
    assert (abs(u + step - ROOT) <= 2 * error + 5e-16).all()
    assert error.max() < 1e-10


def test_a_lane_without_a_bracket_stays_and_changes_no_other():
    inner = np.where(np.arange(CENTRE.size) % 2, np.nan, 3)
    mixed, whole = (run(find, CENTRE, TARGET, 0.5, end, 2.9)[0] for end in (inner, 3))
    np.testing.assert_array_equal(mixed, np.where(np.isnan(inner), 2.9, whole))


def judge(_: int, b: Operands) -> None:
    ends = b.given[0], b.given[1], b.given[2], b.given[3]
    b.found[0], b.found[1] = clearance(full(0.5), *ends), cubic_root(full(1), *ends)


def test_a_pair_of_roots_between_two_nodes_is_suspected():
    a, b = lanes_of(0.05, 0.95, count=2)
    assert (run(judge, a * b, -a - b, (1 - a) * (1 - b), 2 - a - b)[0] < 0).all()


def test_a_lone_root_is_not_and_its_guess_is_close():
    a = lanes_of(0.05, 0.95)
    clear, guess, *_ = run(judge, 5 * a, a - 5, 6 * (a - 1), a - 7)  # of (a - t)(t + 5)
    assert (clear >= 0).all()
    np.testing.assert_allclose(guess, a, atol=1e-3)
