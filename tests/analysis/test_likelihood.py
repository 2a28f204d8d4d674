"""The likelihood against closed forms, and a posterior against quadrature."""

import pickle

import emcee
import numpy as np
import pytest
from scipy.integrate import quad

import rzscan
from rzscan import InputError, likelihood

DATA = {"xi_ps/mass": (4.9, 0.15)}


def shadow(q):
    """Reissner-Nordström's."""
    r = (3 + np.sqrt(9 - 8 * q * q)) / 2
    return r / np.sqrt(1 - 2 / r + q * q / r**2)


def test_data_are_gaussians():
    log_l, q = likelihood("rn", "q", data=DATA | {"q": (0.5, 2)}), np.linspace(0, 0.99, 40)
    expected = -0.5 * (((shadow(q) - 4.9) / 0.15) ** 2 + ((q - 0.5) / 2) ** 2)
    np.testing.assert_allclose(log_l(q[:, None]), expected, atol=1e-9)
    assert log_l([q[7]]) == log_l(q[7]) == log_l(q[:, None])[7] and type(log_l([0.1])) is float
    assert log_l(q.reshape(4, 10, 1)).shape == (4, 10) and log_l(np.empty((0, 1))).shape == (0,)


@pytest.mark.parametrize(
    ("bound", "best", "below", "above"),
    [
        ("eht-m87", 5.195, 0.885, 0.885),
        ("sgra-1sigma", 4.885, 0.335, 0.335),
        ("sgra-2sigma", 4.885, 0.3375, 0.3375),
        ("eht-sgra-keck", *27**0.5 * np.array([0.96, 0.10, 0.09])),
    ],
)
def test_a_bound_counts_with_its_error_bars(bound, best, below, above):
    q = np.array([0.1, 0.9])
    misfit = (shadow(q) - best) / np.where(shadow(q) > best, above, below)
    found = likelihood("rn", ["q"], bound=bound)(q[:, None])
    np.testing.assert_allclose(found, -0.5 * misfit**2, atol=1e-8)


def test_bounds_add_up_in_any_unit():
    """Schwarzschild's precession is 1, against 1.10 ± 0.19, and its PPN parameters fit exactly."""
    log_l = likelihood("1 - 2M/r + Q^2/r^2", ["Q"], fixed={"M": 1477}, bound="s2,ppn")
    assert log_l([0]) == pytest.approx(-0.5 * (0.1 / 0.19) ** 2)
    beta = 1 + 0.01**2 / 2
    expected = -0.5 * ((0.1 + 0.01**2 / 6) / 0.19) ** 2 - 0.5 * ((beta - 1) / 2.3e-4) ** 2
    assert log_l([14.77]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("given", [{"bound": "eht-m87"}, {"data": DATA}])
def test_what_has_no_shadow_is_vetoed(given):
    """At q = 1.03 there is a light ring but no shadow, and at 2 neither."""
    found = likelihood("rn", "q", **given)([[0.5], [1.03], [2], [np.nan], [np.inf]])
    assert np.isfinite(found[0]) and (found[1:] == -np.inf).all()


def test_only_what_is_used_is_needed():
    data = {"mass*omega_isco": (0.1, 0.1)}
    assert np.isfinite(likelihood("rn", "q", data=data)(1.03))
    assert likelihood("rn", "q", data=data, without="no_horizon")(1.03) == -np.inf
    assert likelihood("rn", "q", data={"qnm_re": (0.5, 1)})(1.03) == -np.inf
    assert likelihood("rz", "b1", data={"b1": (0, 1)})(-3) == -np.inf  # B vanishes outside


def test_a_mode_that_was_not_found_is_vetoed():
    log_l = likelihood("1 - 2/r + a exp(-((r - 5)/0.003)^2)", "a", data={"qnm_re": (0.5, 1)})
    assert np.isfinite(log_l(0)) and log_l(0.01) == -np.inf


def test_options_choose_the_modes_and_the_radii():
    """Leaver's (1985) modes, each one σ off."""
    data = {"qnm_re": ([0.373672 + 0.1, 0.346711 - 0.2], [0.1, 0.2])}
    assert likelihood("rn", "q", data=data, spin=2, overtone=[0, 1])(0) == pytest.approx(-1, 1e-5)
    log_l = likelihood("rn", "q", data={"N2": ([0.5, 0.7], 0.1)}, radii=[4, 10])
    assert log_l(0) == pytest.approx(-0.5)
    near = likelihood(
        "rn", "q", bound="eht-m87", observer=8, derive={"x": "2 q"}, data={"x": (1, 1)}
    )
    assert near(0) == pytest.approx(-0.5 - 0.5 * ((4.5 - 5.195) / 0.885) ** 2)


@pytest.mark.parametrize("metric", ["rn", "1 - 2/r + q^2/r^2"])
def test_it_can_be_pickled(metric):
    log_l = likelihood(metric, "q", bound="eht-m87,s2", data=DATA, without="extremal", mass="1")
    assert pickle.loads(pickle.dumps(log_l))(0.3) == log_l(0.3) > -np.inf


@pytest.mark.parametrize(
    ("parameters", "given", "cause"),
    [
        ("z", {"data": DATA}, "unknown charge"),
        ("q,q", {"data": DATA}, "given twice"),
        ("q", {"data": DATA, "fixed": {"q": 1}}, "given twice"),
        ("M", {"data": DATA}, "q"),
        ([], {"data": DATA}, "needs a parameter"),
        ("q", {"without": "extremal"}, "needs a bound or data"),
        ("q", {"bound": "m88"}, "unknown bound"),
        ("q", {"data": {"xi_ps": (5, 0)}}, "σ positive"),
        ("q", {"data": {"xi_ps": 5}}, "a mean and σ"),
        ("q", {"data": {"xi_ps": ([5, 6], 1)}}, "has the shape"),
        ("q", {"data": {"__import__('os')": (5, 1)}}, "the formula"),
        ("q", {"data": {"N2": (5, 1)}}, "radii="),
        ("q", {"data": DATA, "spin": 2}, "choose a mode"),
    ],
)
def test_bad_input_is_refused_before_a_sampler_starts(parameters, given, cause):
    with pytest.raises(InputError, match=cause):
        likelihood("rn", parameters, **given)


def test_points_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match=r"\(n, 2\)"):
        likelihood("frolov", "l,q", data=DATA)(np.zeros((2, 5)))


def test_a_posterior_is_that_of_plain_quadrature():
    """The flat prior reaches past q = 1, where only the veto ends the posterior."""

    def moment(power):
        return quad(lambda q: q**power * np.exp(-0.5 * ((shadow(q) - 4.3) / 0.3) ** 2), 0, 1)[0]

    log_l = rzscan.likelihood("rn", "q", data={"xi_ps": (4.3, 0.3)})
    random = np.random.RandomState(1)
    start = emcee.State(random.uniform(0.5, 0.9, (256, 1)), random_state=random.get_state())
    sampler = emcee.EnsembleSampler(
        256, 1, lambda q: np.where(q[:, 0] > 0, log_l(q), -np.inf), vectorize=True
    )
    sampler.run_mcmc(start, 500)
    q, mean = sampler.get_chain(discard=100), moment(1) / moment(0)
    spread = np.sqrt(moment(2) / moment(0) - mean**2)
    assert q.max() <= 1
    assert (q.mean(), q.std()) == pytest.approx((mean, spread), abs=0.05 * spread)
