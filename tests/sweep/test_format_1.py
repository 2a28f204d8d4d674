"""A file of format 1, which every later version must open whole. Never make it again.

It holds Reissner-Nordström's metric with a charge called a1; its `history` has the command.
"""

import json

import numpy as np
import xarray as xr

import rzscan
from tests.support.scanning import ROOT, cli, loaded

FILE = ROOT / "tests/fixtures" / "format1.h5"
NAMES = """
    mass r0 n0 epsilon a0 a1 a2 a3 a4 b0 b1 b2 b3 b4 l2 linf ppn_beta ppn_gamma ppn_p1 ppn_p2
    ppn_allowed r_ps x_ps xi_ps r_isco x_isco omega_isco deflection_isco rz_x_ps rz_xi_ps rz_x_isco
    rz_omega_isco rz_deflection_isco kepler_frequency deflection status
"""


def test_it_loads_whole():
    result = loaded(FILE)
    assert list(result) == NAMES.split()
    assert {name: coordinate.values.tolist() for name, coordinate in result.coords.items()} == {
        "charge_a1": [0, 0.6, 1.2],
        "M": [1, 2],
        "k": 0,
        "radius": [16, 25],
    }
    assert result.attrs["format_version"] == 1
    assert (result.ppn_allowed.dtype, result.status.dtype) == (bool, np.uint32)


def test_its_values_are_the_closed_forms():
    result = loaded(FILE)
    q, M, r = result.charge_a1, result.M, result.radius
    naked = q > M
    r0 = xr.where(naked, 2 * M, M + np.sqrt(abs(M**2 - q**2)))
    np.testing.assert_allclose(result.r0, r0, rtol=1e-10)
    np.testing.assert_allclose(result.a0, q**2 / r0**2, rtol=1e-9)
    kepler = np.sqrt(-(q**2) / r**4 + M / r**3).transpose("charge_a1", "M", "radius")
    np.testing.assert_allclose(result.kepler_frequency, kepler, rtol=1e-10)
    np.testing.assert_array_equal(result.status & rzscan.Flag.no_horizon.value > 0, naked)
    np.testing.assert_array_equal(result.xi_ps.isnull(), q**2 > 9 / 8 * M**2)
    np.testing.assert_array_equal(result.ppn_allowed, q**2 / (2 * M**2) <= 2.3e-4)


def test_it_can_be_scanned_again():
    old = loaded(FILE)
    request = json.loads(old.attrs["request"])
    grid = {"a1": old.charge_a1, "M": old.M} | request["fixed"]
    new = rzscan.scan(old, grid, **{key: request[key] for key in ("order", "quantities", "radii")})
    xr.testing.assert_allclose(new, old, rtol=1e-9, atol=1e-9)


def test_info_describes_it():
    facts = json.loads(cli("info", FILE, "--json").stdout)
    assert (facts["complete"], facts["shape"], facts["flags"]["no_horizon"]) == (True, [3, 2], 1)
    assert list(facts["coordinates"]) == ["a1", "M", "k", "radius"]
