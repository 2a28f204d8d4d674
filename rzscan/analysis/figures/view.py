"""What a figure shows of one result: a thinned part of it, and how the bounds judge that."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis import captions, labels
from rzscan.analysis.figures.canvas import jumps
from rzscan.analysis.figures.style import BOUND_COLOURS
from rzscan.analysis.limits.criterion import SHADOW, UNDEFINED, WITHIN, Criterion, Reading
from rzscan.analysis.limits.edges import find_edges
from rzscan.analysis.limits.masses import Mass
from rzscan.analysis.reduction.points import Computed
from rzscan.analysis.results import Result, has
from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.steps import AXES
from rzscan.errors import InputError
from rzscan.kernels.flags import Flag
from rzscan.sweep.file.tree import SURVEY
from rzscan.system.forking import cached_property
from rzscan.values import Floats

# The bounds' observables, which a figure treats like quantities.
_OBSERVABLES = {
    "precession": r"$f_\mathrm{SP}$",
    "beta": r"$\beta_\mathrm{PPN} - 1$",
    "gamma": r"$\gamma_\mathrm{PPN} - 1$",
}
UNSETTLED = "no value to judge"  # in a legend
_MOST_ENTRIES = 24  # of lists, in one figure
# How the names start of the quantities that do not jump with r0.
_FREE_OF_R0 = (
    *("mass", "ppn", "r_", "xi_", "energy", "momentum", "efficiency", "precession", "shadow"),
    *("nled", "omega", "deflection", "deviation", "star"),
)


@dataclass(frozen=True, eq=False)
class View:
    """A result as a figure shows it, with its bounds and a label that is ready for matplotlib."""

    result: Result
    label: str
    criterion: Criterion | None
    whole: Result | Computed  # all the points, of which `result` may be a few
    survey: xr.DataTree | None  # whose kept points `result` is
    remark: str  # that says so, if `result` is not all the points
    _read: dict[str, Floats] = field(default_factory=dict, init=False)

    def __getitem__(self, name: str) -> Floats:
        """A quantity or an observable, with NaN for what is not finite."""
        if name not in self._read:
            if self.is_observable(name):
                raw = self.reading.of(name)
            else:
                raw = self.result.values([name])[name]
            self._read[name] = np.where(np.isfinite(raw), raw, np.nan)
        return self._read[name]

    def is_observable(self, name: str) -> bool:
        """Whether a bound lies on this, which then is no quantity of the same name."""
        return self.criterion is not None and name in self.criterion.observables

    @cached_property
    def measures_no_M(self) -> bool:
        """Whether a bound measures a length in a `mass` that is not the formula's M."""
        if self.criterion is None or not self.criterion.measures_in_mass:
            return False
        return self.criterion.scale.is_not_M(self["mass"], self.result.charges())

    @cached_property
    def edges(self) -> list[Floats]:
        """The edges of the allowed region of a grid of two charges."""
        if self.criterion is None or not self.criterion.is_computable:
            return []
        x, y = self.grid
        blank = has(self.result.status, Flag.unfinished)
        read = self.criterion.between(self.result)
        edges, strips = find_edges(read, x, y, self.reading.sides, blank)
        return edges + strips

    def part(self, indices: dict[str, Any], label: str) -> View:
        """The view of the points at these indices, by dimension."""
        whole = self.whole
        if isinstance(whole, Result):  # whose points have other indices
            whole = whole.part({k: v for k, v in indices.items() if k not in whole.dims})
        return replace(self, result=self.result.part(indices), label=label, whole=whole)

    def split(self, *names: str) -> list[View]:
        """A view for each entry of the lists that these have, such as each mode, with a label."""
        lists = self.result.axes.lists(names)
        if not lists:
            return [self]
        choices = list(np.ndindex(*map(len, lists.values())))
        if len(choices) > _MOST_ENTRIES:
            cures = " or ".join(f"--at {dim}={AXES[dim].metavar}" for dim in lists)
            raise InputError(
                f"a figure holds {_MOST_ENTRIES} modes or other entries of a list, and the result "
                f"has {len(choices)}: choose some with {cures}"
            )
        keywords = {AXES[dim].keyword for name in names for dim in self.result.axes.dims(name)}
        parts = []
        for choice in choices:
            part = self.part(dict(zip(lists, choice, strict=True)), "")
            settings = part.result.axes.settings(names)
            label = labels.whole_numbers({k: v for k, v in settings.items() if k in keywords})
            parts.append(replace(part, label=label))
        return parts

    @cached_property
    def by_bound(self) -> list[tuple[str, str, View]]:
        """For each bound its title, its colour, and the view that it alone judges."""
        if self.criterion is None:
            return []
        bounds, found = self.criterion.bounds, []
        for bound, colour in zip(bounds, cycle(BOUND_COLOURS)):
            alone = self
            if len(bounds) > 1:
                alone = replace(self, criterion=self.criterion.part(bound))
            found.append((labels.for_figure(bound.title), colour, alone))
        return found

    def flat(self, names: Iterable[str]) -> list[str]:
        """Those of these variables that are no profiles."""
        return [name for name in names if not self.result.is_profile(name)]

    def symbol(self, charge: str) -> str:
        return f"${labels.symbol(charge, self.result.metric.definition)}$"

    def assignments(self, values: dict[str, float], digits: int = 4) -> str:
        return labels.assignments(values, self.result.metric.definition, digits)

    def charge(self, name: str) -> Floats:
        values: Floats = self.result.coordinate(name).values
        return values

    @property
    def grid(self) -> list[Floats]:
        """The values of each swept charge."""
        return [self.charge(name) for name in self.result.swept]

    @cached_property
    def reading(self) -> Reading:
        assert self.criterion is not None
        return self.criterion.over(self.result)

    @property
    def exists(self) -> Any:
        """Where there is a spacetime, as far as is known."""
        return ~has(self.result.status, Flag.invalid | Flag.unfinished)

    @property
    def unsettled(self) -> Any:
        """Where the bounds lack a value to judge. Only a missing shadow counts against a point."""
        sides, lacks = self.reading.sides, self.reading.lacks
        is_open = (sides == WITHIN) | ((sides == UNDEFINED) & (lacks != SHADOW))
        return is_open.all(axis=0) & ~self.reading.allowed & self.exists

    @property
    def excluded(self) -> Any:
        """Where a band rules a spacetime out, or the lack of a shadow does."""
        return ~self.reading.allowed & ~self.unsettled & self.exists

    @property
    def horizonless(self) -> Any:
        """Where there is no horizon, and not just a search that gave up before it."""
        status = self.result.status
        gave_up = has(status, Flag.imprecise_orbits) & has(status, Flag.no_photon_sphere)
        return has(status, Flag.no_horizon) & ~gave_up & self.exists

    @property
    def unit_mass(self) -> bool:
        """Whether lengths are known to be in units of the mass."""
        if "mass" not in self.result.stored:
            return False
        if Mass(self.result.metric).is_not_M(self["mass"], self.result.charges()):
            return False
        return bool(np.isfinite(self["mass"]).any() and not (abs(self["mass"] - 1) > 1e-9).any())

    def cuts(self, name: str) -> Any:
        """The steps of a curve that are not to be drawn. r0 jumps where the horizon is lost."""
        cuts = jumps(self[name].ravel())
        if name in QUANTITIES and not name.startswith(_FREE_OF_R0):
            cuts |= np.diff(self.horizonless.ravel())
        return cuts

    def varies(self, name: str) -> bool:
        """Whether the values differ by more than rounding."""
        values = self[name][np.isfinite(self[name])]
        return bool(values.size and np.ptp(values) > 1e-11 * abs(values).max())

    def is_blank(self, name: str) -> bool:
        """Whether there is nothing but gaps and zeros, or errors that are only rounding."""
        return not (abs(self[name]) > 1e-14 * name.startswith("error_")).any()


def held_by_all(views: list[View]) -> list[str]:
    """The variables that every result holds."""
    return [n for n in views[0].result.stored if all(n in view.result.stored for view in views)]


def axis_label(name: str, views: list[View]) -> str:
    """The label of a quantity or an observable."""
    if not views[0].is_observable(name):
        is_own = not views[0].result.axes.quantity(name)
        return labels.quantity_label(name, all(view.unit_mass for view in views), is_own)
    criterion = views[0].criterion
    assert criterion is not None
    if name != "shadow":
        return _OBSERVABLES.get(name) or _formula_label(name[1:-1], views)
    shadow = "xi_ps" if criterion.viewing.observer is None else "shadow_radius"
    shadow = "nled_xi_ps" if criterion.viewing.photons == "nled" else shadow
    size = labels.quantity_label(shadow)
    if criterion.scale.text not in ("mass", "M"):
        return f"{size}/({labels.for_figure(criterion.scale.text)})"
    if any(view.measures_no_M for view in views):
        return f"{size}/mass"
    return labels.quantity_label(shadow, unit_mass=True)


def _formula_label(formula: str, views: list[View]) -> str:
    """The label of a band's formula, which is often one name."""
    if formula in (*QUANTITIES, *views[0].result.stored):
        return axis_label(formula, [replace(view, criterion=None) for view in views])
    return labels.for_figure(formula)


def setting_notes(
    views: list[View], names: Iterable[str], remarks: Iterable[str] | None = None
) -> list[str]:
    """The sentences on which mode, or the like, a figure shows or lays a bound on.

    Then come the `remarks` on which points it shows; by default those of the views.
    """
    remarks = [view.remark for view in views] if remarks is None else remarks
    used = [*names, *(views[0].criterion.quantities if views[0].criterion else ())]
    notes = [note for v in views for note in captions.notes(v.result, used, labels.for_figure)]
    for view in views:
        if bounds := view.result.request.get(SURVEY, {}).get("bounds"):
            notes.append(bounds_note(bound["title"] for bound in bounds))
    return list(dict.fromkeys([*notes, *filter(None, remarks)]))


def bounds_note(titles: Iterable[str]) -> str:
    """The sentence that says which bounds the allowed points obey."""
    return f"Bounds: {'; '.join(map(labels.for_figure, titles))}."


def split_all(views: list[View], *names: str) -> list[View]:
    """The `split` of all views. Among several results, a label names its own too."""
    parts = []
    for view in views:
        for part in view.split(*names):
            if part is not view and len(views) > 1:
                part = replace(part, label=f"{view.label}, {part.label}")
            parts.append(part)
    return parts
