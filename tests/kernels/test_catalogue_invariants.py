"""What must hold for every formula of the catalogue, at random charges and on default grids."""

import math
import warnings
from functools import cache

import numpy as np
import pytest

import rzscan
from rzscan.kernels.flags import Flag
from rzscan.metrics.sources import catalogue
from tests.support.oracle import oracle
from tests.support.promise import (
    EXTERIOR_AND_ORBITS,
    IMPRECISE,
    at,
    broken,
    flags,
    point,
    random_charges,
    swept,
)

FAMILIES = [name for name, entry in catalogue().items() if entry.kind == "formula" and swept(name)]
every_family = pytest.mark.parametrize("name", FAMILIES)


def explains(name):
    """The flags that may say why a quantity is NaN."""
    reasons = Flag.invalid
    reasons |= Flag.no_photon_sphere if name.endswith("_ps") else Flag(0)
    reasons |= Flag.no_isco if name.endswith("_isco") else Flag(0)
    if name not in ("r_ps", "xi_ps", "r_isco", "omega_isco"):
        reasons |= Flag.no_expansion
    if name.startswith("rz_"):
        reasons |= Flag.approximant_pole | Flag.approximant_no_orbit | Flag.imprecise_approximant
    elif not name.endswith(("_ps", "_isco")):
        reasons |= Flag.coefficient_pole | Flag.imprecise_coefficients
    return reasons


def assert_every_nan_has_a_flag(values):
    for name, array in values.items():
        assert not (np.isnan(array) & (values["status"] & explains(name) == 0)).any(), name


@every_family
def test_random_charges_agree_with_the_oracle(name):
    charges = random_charges(name, 6, seed=2020)
    values = rzscan.evaluate(name, charges)
    for k in range(6):
        one = {charge: array[k] for charge, array in charges.items()}
        found, expected = point(values, k), oracle(name, one)
        if Flag.no_expansion in found["flags"]:  # the oracle gives no x beside a horizon's r0
            expected = {key: value for key, value in expected.items() if key[:2] != "x_"}
        if abs(expected["a1"]) < 1e-280:  # Dymnikova's deviation underflows
            expected = {key: expected[key] for key in ("flags", "r0", "xi_ps", "omega_isco")}
        assert broken(found, expected, math.inf) == {}, one
        compared = EXTERIOR_AND_ORBITS | Flag.approximant_pole
        assert found["flags"] & compared == flags(expected["flags"]), one


@every_family
def test_results_do_not_depend_on_neighbours_blocks_or_threads(name):
    charges = random_charges(name, 300, seed=1)
    for array in charges.values():
        array[::7] *= 1.3  # beyond the range as well
        array[::41] = 0
        array[::53] = np.nan
    whole = rzscan.evaluate(name, charges, threads=1)
    order = np.random.default_rng(2).permutation(300)
    shuffled = rzscan.evaluate(name, {c: v[order] for c, v in charges.items()}, threads=2)
    alone = [rzscan.evaluate(name, {c: v[k] for c, v in charges.items()}) for k in range(300)]
    for key, array in whole.items():
        assert array[order].tobytes() == shuffled[key].tobytes(), key
        assert array.tobytes() == np.array([one[key] for one in alone]).tobytes(), key
    assert_every_nan_has_a_flag(whole)


@every_family
def test_absurd_charges_are_invalid_or_flagged(name):
    absurd = [np.nan, np.inf, -np.inf, 1e300, -1e300, 1e150, 1e40, -1e40, 1e-300, 5e-324, -1.0]
    for charge in (*swept(name), "M"):
        values = rzscan.evaluate(name, dict.fromkeys(swept(name), 0.3) | {charge: absurd})
        assert (values["status"][:3] == Flag.invalid).all()
        assert np.isnan(values["xi_ps"][:3]).all()
        assert_every_nan_has_a_flag(values)


@cache
def default_grid(name):
    """For two charges, a coarser grid than the default."""
    grid = (
        {}
        if len(swept(name)) == 1
        else dict(zip(swept(name), ("0.001:1:200", "0.001:0.76:200"), strict=True))
    )
    with warnings.catch_warnings(action="error"):
        return rzscan.scan(name, grid, progress=False)


@every_family
def test_under_one_percent_of_a_default_grid_is_imprecise(name):
    imprecise = default_grid(name).status.values & IMPRECISE != 0
    if name == "cfm-b":  # b4 loses 1/(beta - 1)^2 in precision, and the range starts at beta = 1
        imprecise = rzscan.scan(name, refine=True).status.values & IMPRECISE != 0
    assert np.mean(imprecise) < 0.01


@pytest.mark.parametrize("order", [4, 8])
@pytest.mark.parametrize("name", [name for name in FAMILIES if len(swept(name)) == 1])
def test_no_coefficient_of_a_default_grid_is_imprecise_once_refined(name, order):
    found = rzscan.scan(name, order=order, quantities="coefficients", refine=True, progress=False)
    assert not (found.status & Flag.imprecise_coefficients).any()


@every_family
def test_a_default_grid_has_no_gap_and_no_spike(name):
    result = default_grid(name)
    status = result.status.values
    assert_every_nan_has_a_flag({key: array.values for key, array in result.items()})
    same = status & EXTERIOR_AND_ORBITS
    between = same[:-2] == same[2:]
    assert (same[1:-1] == same[2:])[between].all(), "an isolated flag"
    for quantity in ("r0", "xi_ps", "omega_isco"):
        values = result[quantity].values
        left, right = values[1:-1] - values[:-2], values[1:-1] - values[2:]
        spike = (
            between & (left * right > 0) & (np.minimum(abs(left), abs(right)) > 1e-3 * values[1:-1])
        )
        assert not spike.any(), quantity


@pytest.mark.parametrize("name", [name for name in FAMILIES if name[:3] not in ("cfm", "jnw")])
def test_zero_charge_is_exactly_schwarzschild(name):
    found = at(name, dict.fromkeys(swept(name), 0.0) | ({"l": 1e-3} if name == "dymnikova" else {}))
    assert (found["flags"], found["l2"], found["ppn_allowed"]) == (Flag(0), 0, True)
    assert found["xi_ps"] == pytest.approx(27**0.5, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "charge"), [("bardeen", "q"), ("dymnikova", "l"), ("simpson-visser", "a")]
)
@pytest.mark.parametrize("unit", [1e-30, 1.477e12, 1e30])
def test_the_unit_of_length_does_not_matter(name, charge, unit):
    for value in (0.01, 0.7):
        plain, scaled = at(name, {charge: value}), at(name, {charge: value * unit, "M": unit})
        for key in ("mass", "r0", "r_ps", "xi_ps", "r_isco", "rz_xi_ps"):
            scaled[key] /= unit
        for key in ("omega_isco", "rz_omega_isco"):
            scaled[key] *= unit
        assert (broken(scaled, plain), scaled["flags"]) == ({}, plain["flags"])


@pytest.mark.parametrize(
    ("name", "charge", "end"),
    [
        (name, *item)
        for name in ("reissner-nordstrom", "bardeen", "hayward", "bronnikov")
        for item in swept(name).items()
    ],
)
def test_the_extremal_end_and_just_beside_it(name, charge, end):
    values = rzscan.evaluate(
        name, {charge: end.high * np.array([1 - 1e-6, 1 - 1e-12, 1, 1 + 1e-12])}
    )
    kinds = values["status"] & (Flag.extremal | Flag.no_horizon)
    assert kinds.tolist() == [0, 0, Flag.extremal, Flag.no_horizon]
    inside = point(values, 0)
    assert broken(inside, oracle(name, {charge: end.high * (1 - 1e-6)})) == {}
    assert values["r0"][3] == pytest.approx(2, rel=1e-15)


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 1e-11])
def test_orbits_that_are_about_to_merge(gap):
    """Reissner-Nordström's light rings meet at q² = 9/8, and its marginal orbits at q² = 5/4."""
    q2 = np.array([9 / 8 - gap, 9 / 8 + gap, 5 / 4 - gap, 5 / 4 + gap])
    values = rzscan.evaluate("reissner-nordstrom", {"q": np.sqrt(q2)})
    assert values["r_ps"][0] == pytest.approx(1.5 + math.sqrt(2 * gap), rel=1e-9)
    assert np.isnan(values["r_ps"][1:]).all()
    assert 2.5 < values["r_isco"][2] < 2.5 + 3 * math.sqrt(gap)
    assert np.isnan(values["r_isco"][3])
