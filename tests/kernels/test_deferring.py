"""Points that the driver gathers get the very results that they have alone."""

import numpy as np
import pytest

import rzscan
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


def test_rz_gives_the_same_whether_or_not_a_later_step_needs_the_walk():
    short = rzscan.evaluate("rz", BOX)
    names = [name for name in short if name != "status"]
    walked = rzscan.evaluate("rz", BOX, quantities=[*names, "r_mb"])
    for name in names:
        np.testing.assert_allclose(short[name], walked[name], rtol=1e-12, atol=1e-14, err_msg=name)
