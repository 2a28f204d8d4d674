"""The horizon's temperature, against closed forms and mpmath."""

import mpmath as mp
import numpy as np
import pytest

import rzscan
from rzscan import Flag, Metric

Q = np.linspace(0, 0.999, 70)
CHARGED = "1 - 2/R + q^2/R^2"
WAYS = {  # of writing Reissner-Nordström
    "catalogue": "reissner-nordstrom",
    "with g": Metric(f"R = r; {CHARGED}", g=f"1/({CHARGED})"),
    "in another time": Metric(f"R = r; 9*({CHARGED})", g=f"1/({CHARGED})"),
    "harmonic": Metric(f"R = r + 1; {CHARGED}", h="R^2"),
    "inverse": Metric(f"R = 1/r; {CHARGED}", g=f"R^4/({CHARGED})", h="R^2"),
    "isotropic": Metric(
        "s = (1 - q^2)/(4 r^2); w = 1 + 1/r + s; ((1 - s)/w)^2", g="w^2", h="w^2 r^2"
    ),
}


def temperature(metric, **charges):
    found = rzscan.evaluate(metric, charges, quantities="temperature")
    return found["temperature"], found["status"] & Flag.imprecise_orbits != 0


def charged(q):
    root = np.sqrt((1 - q) * (1 + q))
    return root / (2 * np.pi * (1 + root) ** 2)


@pytest.mark.parametrize("way", WAYS)
def test_reissner_nordstrom_in_any_coordinates(way):
    found, flagged = temperature(WAYS[way], q=Q)
    np.testing.assert_allclose(found, charged(Q), rtol=1e-9)
    assert not flagged.any()


@pytest.mark.parametrize("way", WAYS)
def test_near_extremality_it_is_right_or_flagged(way):
    q = 1 - np.logspace(-3, -10, 200)
    found, flagged = temperature(WAYS[way], q=q)
    np.testing.assert_allclose(found[~flagged], charged(q)[~flagged], rtol=1e-9)
    assert not flagged[0]


def test_it_is_zero_if_extremal_and_missing_without_a_horizon():
    found = rzscan.evaluate("reissner-nordstrom", {"q": [1, 1.1]}, quantities="boundary")
    np.testing.assert_array_equal(found["temperature"], [0, np.nan])
    assert found["status"].tolist() == [Flag.extremal, Flag.no_horizon]


def test_the_dilaton_hole_is_as_hot_as_schwarzschild():
    found, flagged = temperature("emd", q=np.linspace(0, 1.4, 40))
    np.testing.assert_allclose(found, 1 / (8 * np.pi), rtol=1e-9)
    assert not flagged.any()


def test_g_enters_where_it_is_not_one_over_f():
    beta = np.linspace(0.3, 1.24, 40)  # Casadio, Fabbri and Mazzacurati (2002)
    found, flagged = temperature("cfm", beta=beta)
    np.testing.assert_allclose(found, np.sqrt(5 - 4 * beta) / (8 * np.pi), rtol=1e-9)
    assert not flagged.any()


@pytest.mark.parametrize("L", [0.05, -0.05])
def test_the_black_holes_horizon_counts_with_a_cosmological_constant(L):
    def f(r):
        return 1 - 2 / r - L * r**2 / 3

    expected = mp.diff(f, mp.findroot(f, 2)) / (4 * mp.pi)
    found = Metric("1 - 2/r - L r^2/3").at(L=L).temperature
    assert found == pytest.approx(float(expected), rel=1e-9)


def test_a_table_has_it_to_its_own_accuracy():
    r = np.geomspace(1.9, 1000, 1500)
    found, flagged = temperature(Metric.from_table(r, 1 - 2 / r + 0.25 / r**2))
    assert found == pytest.approx(charged(0.5), rel=1e-6)
    assert not flagged
