"""What a figure shows of one result: a thinned part of it, and how the bounds judge that."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rzscan.analysis import labels
from rzscan.analysis.figures.canvas import jumps
from rzscan.analysis.limits.criterion import Criterion, Reading
from rzscan.analysis.limits.edges import find_edges
from rzscan.analysis.limits.masses import Mass
from rzscan.analysis.results import Result, has
from rzscan.compute.quantities import QUANTITIES
from rzscan.kernels.flags import Flag
from rzscan.sweep.points.values import Floats
from rzscan.system.forking import cached_property

# The bounds' observables, which a figure treats like quantities.
OBSERVABLES = {
    "shadow": r"$\xi_\mathrm{ps}/M$",
    "precession": r"$f_\mathrm{SP}$",
    "beta": r"$\beta_\mathrm{PPN} - 1$",
    "gamma": r"$\gamma_\mathrm{PPN} - 1$",
}
_FREE_OF_R0 = (
    "mass",
    "ppn",
    "r_",
    "xi_",
    "energy",
    "momentum",
    "efficiency",
    "precession",
    "shadow",
    "nled",
    "omega",
    "deflection",
    "deviation",
    "star",
)


@dataclass(frozen=True, eq=False)
class View:
    """`label` is ready for matplotlib."""

    result: Result
    label: str
    criterion: Criterion | None = None
    _read: dict[str, Floats] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        """A quantity or an observable, with NaN for what is not finite."""
        if name not in self._read:
            raw = (
                self.reading.of(name)
                if self.is_observable(name)
                else self.result.values([name])[name]
            )
            self._read[name] = np.where(np.isfinite(raw), raw, np.nan)
        return self._read[name]

    def is_observable(self, name: str) -> bool:
        """Whether a bound lies on this, which then is no quantity of the same name."""
        return self.criterion is not None and name in self.criterion.observables

    @cached_property
    def measures_no_M(self) -> bool:
        return self.criterion is not None and self.criterion.measures_no_M(self.result)

    @cached_property
    def edges(self) -> list[Floats]:
        """Of the allowed region of a grid of two charges."""
        if self.criterion is None or not self.criterion.is_computable:
            return []
        x, y = map(self.charge, self.result.swept)
        blank = has(self.result.status, Flag.unfinished)
        return find_edges(self.criterion.between(self.result), x, y, self.reading.allowed, blank)

    def part(self, indices: dict[str, Any], label: str) -> View:
        return replace(self, result=self.result.part(indices), label=label, _read={})

    def charge(self, name: str) -> Floats:
        values: Floats = self.result.coordinate(name).values
        return values

    def in_order(self) -> View:
        """The same view with ascending axes. A sample of one charge becomes a curve."""
        if not self.result.is_grid and len(self.result.swept) > 1:
            return self
        data, indices = self.result.data.compute(), {}
        for name in self.result.swept:
            axis = data[self.result.key(name)]
            values, first = np.unique(axis.values, return_index=True)
            indices[str(axis.dims[0])] = first[np.isfinite(values)]
        return replace(self, result=replace(self.result, data=data)).part(indices, self.label)

    @cached_property
    def reading(self) -> Reading:
        assert self.criterion is not None
        return self.criterion.over(self.result)

    @property
    def exists(self) -> Any:
        """Where there is a spacetime, as far as is known."""
        return ~has(self.result.status, Flag.invalid | Flag.unfinished)

    @property
    def horizonless(self) -> Any:
        return has(self.result.status, Flag.no_horizon) & self.exists

    @property
    def unit_mass(self) -> bool:
        """Whether lengths are known to be in units of the mass."""
        if "mass" not in self.result.stored:
            return False
        if Mass(self.result.metric).is_not_M({"mass": self["mass"]}, self.result.charges()):
            return False
        return bool(np.isfinite(self["mass"]).any() and not (abs(self["mass"] - 1) > 1e-9).any())

    def cuts(self, name: str) -> Any:
        """The steps of a curve that are not to be drawn. r0 jumps where the horizon is lost."""
        cuts = jumps(self[name].ravel())
        if name in QUANTITIES and not name.startswith(_FREE_OF_R0):
            cuts |= np.diff(self.horizonless.ravel())
        return cuts

    def varies(self, name: str) -> bool:
        values = self[name][np.isfinite(self[name])]
        return bool(values.size and np.ptp(values) > 1e-11 * abs(values).max())

    def is_blank(self, name: str) -> bool:
        """Whether there is nothing but gaps and zeros, or errors that are only rounding."""
        return not (abs(self[name]) > 1e-14 * name.startswith("error_")).any()


def axis_label(name: str, views: list[View]) -> str:
    """The label of a quantity or an observable."""
    if not views[0].is_observable(name):
        return labels.quantity_label(name, all(view.unit_mass for view in views))
    criterion = views[0].criterion
    assert criterion is not None
    if name != "shadow":
        return OBSERVABLES.get(name) or labels.for_figure(name.removeprefix("(").removesuffix(")"))
    if criterion.scale.text not in ("mass", "M"):
        return r"$\xi_\mathrm{ps}$/" + f"({labels.for_figure(criterion.scale.text, 30)})"
    return (
        r"$\xi_\mathrm{ps}$/mass"
        if any(view.measures_no_M for view in views)
        else OBSERVABLES[name]
    )
