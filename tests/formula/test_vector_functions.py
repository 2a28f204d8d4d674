"""The vector polynomials that stand in for libm, against mpmath."""

import ctypes

import mpmath as mp
import numpy as np
import pytest

from rzscan.formula.algebra.graph import U, call
from rzscan.formula.emit.codegen import State, compile_modes
from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.simd.record import WIDTH

EXACT = {
    **{name: getattr(mp, name) for name in ("exp", "expm1", "tanh", "log", "log1p", "atan")},
    "coatan": lambda z: mp.atan2(1, z),
    "tanh_rest": lambda z: mp.tanh(z) - z,
}


def compiled(name, arguments):
    code = compile_modes({1: {"f.0": call(name, U)}}, State([]))
    function = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)(code.address)
    record = np.zeros(MetricRecord.size // 8)
    u, f = (record[MetricRecord.offset(field) // 8 :][:WIDTH] for field in ("u", "f.0"))
    results = []
    for group in np.resize(arguments, (-(-len(arguments) // WIDTH), WIDTH)):
        u[:] = group
        function(1, record.ctypes.data)
        results += f.tolist()
    return np.array(results[: len(arguments)])


@pytest.mark.parametrize("name", EXACT)
def test_within_three_ulp(name):
    random = np.random.default_rng(0)
    z = np.r_[10 ** random.uniform(-20, 2.8, 500), random.uniform(0, 3, 500)]
    z = {"log": np.r_[z, 1e-310, 1e300], "log1p": np.r_[z, -z[z < 1]]}.get(name, np.r_[z, -z])
    with mp.workdps(80):
        expected = np.array([float(EXACT[name](mp.mpf(value))) for value in z])
    assert (abs(compiled(name, z) - expected) <= 3 * np.spacing(abs(expected))).all()


@pytest.mark.parametrize("name", ["exp", "expm1", "tanh", "log", "log1p", "atan"])
def test_special_values(name):
    z = np.array([0, -1, -2, 800, -800, np.inf, -np.inf, np.nan])
    with np.errstate(all="ignore"):
        expected = getattr(np, name.replace("atan", "arctan"))(z)
    np.testing.assert_allclose(compiled(name, z), expected, rtol=1e-15)


def test_the_rough_functions_are_good_for_a_scale():
    z = np.random.default_rng(0).uniform(-690, 690, 1000)
    np.testing.assert_allclose(compiled("rough_exp", z), np.exp(z), rtol=0.01)
    np.testing.assert_allclose(compiled("rough_log", np.exp(z)), z, atol=0.01)
    assert np.isnan(compiled("rough_log", [0, np.inf, np.nan])).all()
