"""Points that the driver gathers or sorts get the very results that they have alone."""

import numpy as np
import pytest

import rzscan
from rzscan.kernels.simd.schedule import WINDOW
from rzscan.kernels.simd.width import WIDTH

RANDOM = np.random.default_rng(3)
BOX = {name: RANDOM.uniform(-1, 1, 300) for name in ("a0", "a1", "a2", "a3", "b1", "b2", "b3")}
BOX["epsilon"] = RANDOM.uniform(-0.5, 1, 300)
CASES = {
    "frolov": {"q": RANDOM.uniform(0, 1, 300), "l": RANDOM.uniform(0.01, 0.77, 300)},  # 27% naked
    "rz": BOX,  # half of these are invalid
}


@pytest.mark.parametrize("quantities", [None, "xi_ps,boundary,disc,N2"])
@pytest.mark.parametrize("name", CASES)
def test_a_mixed_group_gives_what_groups_of_one_point_give(name, quantities):
    charges, options = CASES[name], {"quantities": quantities, "threads": 1}
    if quantities:
        options["radii"] = [3.0, 7.0]
    mixed = rzscan.evaluate(name, charges, **options)
    alone = rzscan.evaluate(name, {k: v.repeat(WIDTH) for k, v in charges.items()}, **options)
    assert len(np.unique(mixed["status"])) > 1
    for key, values in mixed.items():
        np.testing.assert_array_equal(values, alone[key][::WIDTH], err_msg=key)


@pytest.mark.parametrize("odd", [0.5, np.nan, np.inf, -1e308])
@pytest.mark.parametrize("varying", [1, 2, 3])
def test_sorted_points_give_what_unsorted_ones_give(varying, odd):
    size, random = 2 * WINDOW + 17 * WIDTH + 3, np.random.default_rng(varying)
    q, l, M = random.uniform([[0], [0.01], [0.9]], [[1], [0.77], [1.1]], (3, size))
    q[[40, 41, WINDOW + 99]] = odd, -odd, odd
    charges = {"l": 0.3} | dict([("q", q), ("l", l), ("M", M)][:varying])
    options = {"quantities": "orbits,coefficients,N2", "radii": [3.0, 7.0], "threads": 1}
    whole = rzscan.evaluate("frolov", charges, **options)
    for start in range(0, size, 4 * WIDTH):  # too few to be sorted
        rows = slice(start, start + 4 * WIDTH)
        few = {name: x[rows] if np.ndim(x) else x for name, x in charges.items()}
        for key, values in rzscan.evaluate("frolov", few, **options).items():
            np.testing.assert_array_equal(whole[key][rows], values, err_msg=key)


def test_rz_gives_the_same_whether_or_not_a_later_step_needs_the_walk():
    short = rzscan.evaluate("rz", BOX)
    names = [name for name in short if name != "status"]
    walked = rzscan.evaluate("rz", BOX, quantities=[*names, "r_mb"])
    for name in names:
        np.testing.assert_allclose(short[name], walked[name], rtol=1e-12, atol=1e-14, err_msg=name)
