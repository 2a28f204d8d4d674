"""Metrics that nobody chose: random ones, and those of the literature in random disguises."""

import random

import numpy as np
import pytest

import rzscan
from rzscan import Flag, InputError
from tests.support import grammar
from tests.support.promise import IMPRECISE
from tests.support.retyping import WAYS, ZOO, compare, compute, draw

FORMS = [
    *zip(random.Random(0).sample(sorted(ZOO), len(WAYS)), WAYS, strict=True),
    ("einasto-1", "tortoise"),
    ("einasto-2", "together"),
    ("fan-wang", "together"),
    ("fan-wang-1", "rational"),
    ("emd-general", "expand"),
    ("peltola", "1/r"),
    ("sds", "tortoise"),
    ("kehagias-sfetsos", "tortoise"),
    ("mannheim-kazanas", "hypot"),
    ("kiselev", "atan"),
    ("tanh-shell", "atan"),
]


@pytest.mark.parametrize(("name", "way"), FORMS)
def test_a_spacetime_is_the_same_however_it_is_typed(name, way):
    charges = draw(name, 500, seed=0)
    found = compare(name, way, compute(name, None, charges), compute(name, way, charges))
    assert not found.silent.any()
    assert found.unequal.mean() < 0.01


@pytest.mark.parametrize("seed", [*range(30), 249, 547])
def test_a_random_formula_gives_results_or_a_message(seed):
    try:
        metric = rzscan.Metric(**grammar.metric(seed))
    except InputError as error:
        assert str(error)
        return
    charges = dict.fromkeys(metric.charges, np.array([0, 0.01, 0.3, 1, -0.4, 5]))
    found = rzscan.evaluate(metric, charges, refine=True)
    for name, flag in ("r_ps", Flag.no_photon_sphere), ("r_isco", Flag.no_isco):
        exists = found["status"] & (flag | Flag.invalid) == 0
        assert np.array_equal(found[name] > 0, exists)
        outside_a_hole = exists & (found["status"] & (Flag.no_horizon | IMPRECISE) == 0)
        assert (found[name] > found["r0"])[outside_a_hole].all()
