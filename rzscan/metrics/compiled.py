"""A metric in the form that the kernels call; kernels/metric.py has the contract."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Compiled:
    """The addresses and the memory that fill a `Metric` record.

    `evaluate` and `expand` are addresses, or names of stages such as "interpreter.expand".
    """

    evaluate: int | str
    expand: int | str
    areal: bool
    charges: tuple[str, ...]  # the first rows of the state
    state_rows: int
    data: np.ndarray[Any, Any] = field(default_factory=lambda: np.zeros(1, np.int64))
    slots: int = 0
    B_is_constant: bool = False
    cost: float = 0.0  # seconds per point beyond a formula's, roughly
    extras: dict[str, int] = field(default_factory=dict)  # state rows that are results, by name
    owner: object = None  # keeps the machine code alive
