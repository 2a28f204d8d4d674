"""Which of a point's values an `imprecise_` flag really concerns."""

from __future__ import annotations

from typing import Any

import numpy as np

from rzscan.analysis.results import Result, has
from rzscan.api import evaluate
from rzscan.compute.quantities import QUANTITIES
from rzscan.kernels.flags import COEFFICIENTS_PROMISE, Flag

_NORMS = ("l2", "linf")  # which depend on the highest coefficients


def is_imprecise(result: Result, name: str, status: Any) -> Any:
    """Where this quantity, or one that it is derived from, may be imprecise, as a flat mask."""
    imprecise = np.zeros(result.size, bool)
    for source in result.axes.sources(name):
        flag = QUANTITIES[source].imprecise
        flagged = has(status, flag)
        if flag == Flag.imprecise_coefficients and source not in _NORMS and flagged.any():
            flagged[flagged] = ~_is_confirmed(result, source, flagged)
        imprecise |= flagged
    return imprecise


def _is_confirmed(result: Result, name: str, points: Any) -> Any:
    """Where a flagged value is borne out by computing it at the lowest order that has it.

    One flag stands for all orders. More digits vouch for what has no order of its own, as epsilon,
    and for the zeros of B = 1.
    """
    order = QUANTITIES[name].order
    charges = {key: each.ravel()[points] for key, each in result.charges().items()}
    stored = result.values([name])[name].ravel()[points]
    refine = order == 0 or not stored.any() or result.request.get("refine", False)
    fresh = evaluate(result.metric, charges, quantities=name, order=order or 1, refine=refine)
    tolerance = max(COEFFICIENTS_PROMISE, np.finfo(np.result_type(stored, np.float32)).eps)
    agrees = np.isclose(stored, fresh[name], rtol=tolerance, atol=0)
    return agrees & ~has(fresh["status"], Flag.imprecise_coefficients)
