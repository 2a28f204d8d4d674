"""A metric in the form that the kernels call; kernels/metric/contract.py has the contract."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Compiled:
    """The addresses and the memory that fill a `MetricRecord`.

    `evaluate` and `expand` are addresses, or names of stages as the cache knows them.
    """

    evaluate: int | str
    expand: int | str
    areal: int
    charges: tuple[str, ...]  # the first rows of the state
    state_rows: int
    data: np.ndarray[Any, Any] = field(default_factory=lambda: np.zeros(1, np.int64))
    slots: int = 0
    B_is_constant: bool = False
    has_ray: bool = False
    has_joins: bool = False
    has_panels: bool = False
    cost: float = 0.0  # seconds per point beyond a formula's, roughly
    owner: object = None  # keeps the machine code alive
