"""A survey worked out by NumPy from every point of a scan, and what two surveys must share."""

import json
from itertools import combinations

import numpy as np
from scipy.stats import binned_statistic_dd

BOX = {"epsilon": "-0.5:1", "b0": "-0.5:0.5"} | dict.fromkeys(("a0", "a1", "a2", "b1"), "-1:1")
BOX_WORDS = [f"{name}={values}" for name, values in BOX.items()]


def facts(tree):
    return json.loads(tree.attrs["survey"])


def assert_maps_are_numpys(tree, charges, edges, valid, allowed, quantities):
    """`charges` and `quantities` have a flat array for each name."""
    groups = [*combinations(charges, 1), *combinations(charges, 2)]
    assert list(tree["maps"].children) == ["-".join(group) for group in groups]
    for group in groups:
        found, bins = tree["maps"]["-".join(group)], [edges[name] for name in group]
        places = np.column_stack([charges[name] for name in group])
        assert found["points"].dims == group
        for name, chosen in ("points", ...), ("valid", valid), ("allowed", allowed):
            np.testing.assert_array_equal(found[name], np.histogramdd(places[chosen], bins)[0])
        for name, values in quantities.items():
            known = allowed & np.isfinite(values)
            for statistic, rtol in ("min", 0), ("max", 0), ("mean", 1e-13):
                wanted = binned_statistic_dd(places[known], values[known], statistic, bins)[0]
                np.testing.assert_allclose(found[f"{name}_{statistic}"], wanted, rtol=rtol)


def assert_same_survey(one, other):
    """All is the same to the last bit, but for the rounding of the means."""
    assert facts(one) == facts(other)
    assert one.to_dataset().equals(other.to_dataset())
    assert list(one["maps"].children) == list(other["maps"].children)
    for key, node in one["maps"].children.items():
        for name, variable in node.variables.items():
            rtol = 1e-13 if name.endswith("_mean") else 0
            np.testing.assert_allclose(variable, other["maps"][key][name], rtol=rtol, err_msg=name)
