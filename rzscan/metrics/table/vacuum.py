"""Schwarzschild's metric beyond the last row of a star, where f = B^2 (1 - 2M/r) and B is fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rzscan.errors import InputError
from rzscan.kernels.metric.table.layout import KNOWN, TERMS
from rzscan.kernels.simd.record import EPS
from rzscan.metrics.table.panels import FittedPanel, Fitter
from rzscan.metrics.table.samples import ArealTable


def f_at_infinity(table: ArealTable) -> float:
    """The limit of f, which is B^2 in the last row."""
    limit = float(table.B.value[0] ** table.power)
    if not (0 < table.f.value[0] <= limit and table.f.u[0] == table.B.u[0]):
        raise InputError("--vacuum needs a last row with f > 0 and g = 1/(1 - 2M/R) >= 1")
    return limit


def vacuum_panel(fitter: Fitter, limit: float, error: float) -> FittedPanel:
    """The straight line in u from a function's limit to its last row, which has this error."""
    u, value = float(fitter.samples.u[0]), fitter.samples.value[0]
    series, errors = np.zeros(TERMS), np.zeros((2, KNOWN))
    series[:2], errors[:, 1], errors[1, 0] = (limit, value - limit), error, error
    inner = u * (1 + 4 * EPS)  # an r0 on the surface lies in the vacuum, however it rounds
    return replace(fitter.far(), inner=inner, length=u, series=series, errors=errors)
