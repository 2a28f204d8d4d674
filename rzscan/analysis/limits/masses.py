"""The mass in which an observation is measured."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rzscan.api import Metric
from rzscan.compute.derived import positive_formula

_DIFFERS = 0.01
NOT_M = (
    "The quantity mass, which distant orbits weigh, differs from the formula's M by over 1%, as it "
    "does with a halo. Lengths are measured in it; --mass M measures them in M."
)


class Mass:
    """A number or a formula in the charges; by default the quantity `mass`."""

    def __init__(self, metric: Metric, given: object = None) -> None:
        self.text = "mass" if given is None else str(given).strip()
        self.is_given, self._metric = self.text != "mass", metric
        if self.is_given:
            positive_formula("mass", self.text, metric.definition)  # for its errors

    def of(self, values: Mapping[str, Any], charges: Mapping[str, Any]) -> Any:
        """The mass at points that have these values. NaN unless it is positive."""
        mass = values["mass"]
        if self.is_given:
            formula = positive_formula("mass", self.text, self._metric.definition)
            mass = np.broadcast_to(formula(self._with_defaults(charges)), mass.shape)
        return np.where(mass <= 0, np.nan, mass)

    def is_not_M(self, mass: Any, charges: Mapping[str, Any]) -> bool:
        """Whether lengths are measured in this quantity `mass`, and it is not the charge M."""
        if self.is_given or "M" not in self._metric.charges:
            return False
        M = self._with_defaults(charges)["M"]
        return bool(np.any(abs(mass - M) > _DIFFERS * abs(M)))

    def _with_defaults(self, charges: Mapping[str, Any]) -> dict[str, Any]:
        defaults = {name: each.default for name, each in self._metric.definition.charges.items()}
        return defaults | dict(charges)
