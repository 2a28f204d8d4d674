"""A survey before it has run, and the tree that its tally makes."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rzscan.analysis.limits.bounds import Bound
from rzscan.analysis.limits.constraint import counts_of, from_findings
from rzscan.analysis.limits.criterion import Criterion, Viewing, refuse_lists, viewing_options
from rzscan.analysis.reduction.points import Computed, Points, Stored, cells_of
from rzscan.analysis.reduction.request import refuse_other_viewing, refuse_too_many
from rzscan.analysis.reduction.tally import SIGNS, Reduction, Tally
from rzscan.compute.derived import formulas_of
from rzscan.compute.options import Options, resolve
from rzscan.compute.quantities import MAX_ORDER, options_of
from rzscan.compute.settings import OPTIONS, whole_number
from rzscan.errors import InputError
from rzscan.sweep.file.capacity import in_bytes
from rzscan.sweep.file.dataset import table_attributes
from rzscan.sweep.file.layout import Variable, stored_name
from rzscan.sweep.file.tree import MAPS, SURVEY, as_tree
from rzscan.sweep.points.grid import Product
from rzscan.sweep.reduce.maps import MOST_CELLS, bytes_of
from rzscan.sweep.run.plan import Plan, strict_json
from rzscan.words import words_of

_DEFAULT = "xi_ps"
_MOST_POINTS = 1 << 44  # a thousand cores' work for some hours
_LARGEST = 1 << 29  # bytes of the maps, and of the kept points. Each thread has its own
_FEWER = "Give --sample, or fewer values: a range without a count has 1000"


@dataclass(frozen=True, eq=False)
class Survey:
    """Everything that decides a survey's file."""

    reduction: Reduction
    plan: Plan  # of one point: the metric, and the quantities of the root
    request: dict[str, Any]

    @classmethod
    def create(
        cls,
        points: Points,
        bounds: tuple[Bound, ...],
        viewing: Viewing,
        quantities: str | Iterable[str] | None,
        bins: int,
        keep: int,
        float32: bool,
    ) -> Survey:
        """The survey that these options ask for, once all of them have been checked."""
        bins, keep = whole_number("bins", bins, 1, MOST_CELLS), whole_number("keep", keep, 0)
        if not points.swept:
            raise InputError("a survey needs a swept charge, such as q=0:1: `show` takes one point")
        refuse_too_many(points, _MOST_POINTS, _FEWER)
        criterion, used = _criterion(points, bounds, viewing)
        if isinstance(points, Computed):
            names, options = _of_computed(points, quantities, used)
        else:
            names, options = _of_stored(points, quantities)
        judged = criterion.quantities if criterion else []
        refuse_other_viewing(points, viewing, [*names, *judged])
        options = replace(options, float32=bool(float32))
        kept = [name for name in options.quantities if name not in names]
        cells = {charge: cells_of(points, charge, bins) for charge in points.swept}
        reduction = Reduction(points, criterion, cells, names, kept, min(keep, points.size))
        _check_size(reduction)
        if MAPS in (*points.metric.charges, *names):
            raise InputError(f"a survey has a group {MAPS}: rename the charge or quantity {MAPS}")

        charges = dict.fromkeys(points.swept, 0.0) | points.fixed
        plan = Plan(points.metric.definition, options, Product(charges, {}))
        own = {"bins": bins, "keep": keep, "quantities": names, **_of_bounds(criterion, points)}
        request = plan.request() | _of_points(points, own)
        return cls(reduction, plan, strict_json(request))

    def tree(self, tally: Tally, command: str, with_maps: bool = True) -> xr.DataTree:
        """The kept points, with the findings as an attribute; and the maps."""
        reduction, layout, options = self.reduction, self.plan.layout, self.plan.options
        points = reduction.points
        keys = {name: stored_name(name, options.taken) for name in points.metric.charges}
        names = [*(keys[name] for name in points.swept), *reduction.columns]
        columns = dict(zip(names, tally.kept.rows[:, 2:].T, strict=True))
        declared = {each.name: each for each in layout.variables}

        def variable(name: str) -> xr.Variable:
            each = declared.get(name) or self._own_variable(name)
            if name not in columns:
                return xr.Variable((), np.asarray(each.values).squeeze(), each.attrs)
            with np.errstate(over="ignore"):
                return xr.Variable("sample", columns[name].astype(each.dtype), each.attrs)

        attrs = self.plan.attributes(command) | table_attributes(self.plan.definition.table)
        attrs["request"] = json.dumps(self.request)
        attrs[SURVEY] = json.dumps(strict_json(self._facts(tally)))
        root = xr.Dataset(
            {name: variable(name) for name in reduction.columns},
            {each.name: variable(each.name) for each in layout.coordinates},
            attrs,
        )
        return as_tree(root, reduction.cells, tally.maps if with_maps else ())

    def _own_variable(self, name: str) -> Variable:
        """A variable that the user has derived from a result, or added to it."""
        points = self.reduction.points
        assert isinstance(points, Stored)
        stored, texts = points.result.data.variables, points.derive
        attrs = {"long_name": texts[name]} if name in texts else dict(stored[name].attrs)
        return Variable(name, (), attrs, self.plan.options.real.str)

    def _facts(self, tally: Tally) -> dict[str, Any]:
        """What `info --json` gives as `survey`."""
        points, criterion = self.reduction.points, self.reduction.criterion
        keys = "min", "max", "at_min", "at_max"
        extremes = {name: dict.fromkeys(keys) for name in self.reduction.names}
        for (name, end), (value, _, *charges) in tally.extremes.items():
            if np.isfinite(value):
                extremes[name][end] = SIGNS[end] * value
                extremes[name][f"at_{end}"] = dict(zip(points.swept, charges, strict=True))
        counts = counts_of(tally.findings)
        facts = {"points": points.size, "finished": sum(counts.values()), "counts": counts}
        facts |= {"kept": len(tally.kept.rows), "extremes": extremes}
        if criterion and facts["finished"]:
            limit = from_findings(points, criterion, tally.findings)
            facts |= {"bounds": list(map(str, criterion.bounds)), "verdict": limit.verdict}
            facts |= {"extent": limit.extent, "statement": limit.statement(), "notes": limit.notes}
        return facts


def _criterion(
    points: Points, bounds: tuple[Bound, ...], viewing: Viewing
) -> tuple[Criterion | None, set[str]]:
    """The criterion, and the options for which it has a use. The others serve the quantities."""
    used = viewing_options(bounds)
    if viewing.photons and "photons" not in used:
        raise InputError("--photons applies only to a bound on the shadow")
    if not bounds:
        return None, used
    criterion = points.criterion(bounds, viewing.restricted_to(bounds))
    return criterion, used | options_of(criterion.quantities).keys()


def _of_computed(
    points: Computed, quantities: str | Iterable[str] | None, used: set[str]
) -> tuple[list[str], Options]:
    """The quantities that get statistics, and the options of all that are kept."""
    definition, derive = points.metric.definition, points.derive
    implied = [OPTIONS[key].implies for key in points.step_options if key not in used]
    words = words_of([_DEFAULT, *implied] if quantities is None else quantities)
    order = whole_number("order", points.settings.get("order", 4), 1, MAX_ORDER)
    plain = ",".join(word for word in words if word not in derive)
    names = resolve(plain, order, definition.kind) if plain or not derive else ()
    formulas = formulas_of(derive, definition).values()
    wanted = options_of([*names, *(q for each in formulas for q in each.quantities.values())])
    settings = {k: v for k, v in points.settings.items() if k in wanted or k not in used}
    options = Options.create(definition, quantities=words, derive=derive, **settings)
    refuse_lists(options.dims, "a survey")
    return [*names, *derive], options


def _of_stored(points: Stored, quantities: str | Iterable[str] | None) -> tuple[list[str], Options]:
    """The quantities that get statistics, and the options of those that are not the user's own."""
    result, definition = points.result, points.metric.definition
    names: list[str] = []
    for word in words_of(_DEFAULT if quantities is None else quantities) or [""]:
        is_own = word in (*result.added, *result.derived)
        names += [word] if is_own else resolve(word, result.request["order"], definition.kind)
    names = list(dict.fromkeys([*names, *result.derived]))
    for name in names:
        refuse_lists(result.axes.of(name), "a survey")
    plain = [name for name in names if result.axes.quantity(name)] or ["mass"]
    options = Options.create(definition, quantities=plain, **result.options(plain))
    refuse_lists(options.dims, "a survey")
    return names, options


def _check_size(reduction: Reduction) -> None:
    if (size := bytes_of(reduction.cells, len(reduction.names))) > _LARGEST:
        raise InputError(
            f"the maps take {in_bytes(size)}, and the limit is {in_bytes(_LARGEST)}: use fewer "
            "--bins or --quantities"
        )
    size = 8 * reduction.keep * (len(reduction.cells) + len(reduction.columns))
    if size > _LARGEST:
        raise InputError(
            f"the kept points take {in_bytes(size)}, and the limit is {in_bytes(_LARGEST)}: use a "
            "smaller --keep, or scan"
        )


def _of_bounds(criterion: Criterion | None, points: Points) -> dict[str, Any]:
    """The bounds' part of the request."""
    if criterion is None:
        return {"bounds": []}
    viewing, options = criterion.viewing, points.options(criterion.quantities)
    options |= {"mass": criterion.scale.text, "observer": viewing.observer}
    options["photons"] = viewing.photons
    texts = {key: str(value) for key, value in options.items() if value is not None}
    return {"bounds": [asdict(bound) for bound in criterion.bounds], "options": texts}


def _of_points(points: Points, own: dict[str, Any]) -> dict[str, Any]:
    """The points' part of the request, with the survey's own."""
    if isinstance(points, Computed):
        return points.grid.request() | {SURVEY: own}
    result = points.result
    swept = {name: result.request["swept"].get(name, {}) for name in points.swept}
    source = {"name": result.name, "points": points.size, "version": uuid.uuid4().hex}
    if result.name:  # a file. A Dataset may have been changed in any way
        status = os.stat(result.data.encoding["source"])
        source["version"] = f"{status.st_size} bytes, modified at {status.st_mtime_ns} ns"
    own |= {"source": source, "derive": points.derive}
    return {"fixed": points.fixed, "swept": swept, SURVEY: own}
