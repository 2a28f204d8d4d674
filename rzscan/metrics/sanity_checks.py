"""What looks like a slip in a whole metric, or is done to it, and so must be said."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from rzscan.errors import InputError, within
from rzscan.formula.text.parse import names_in
from rzscan.formula.text.values import UNREMARKABLE, values_of
from rzscan.metrics.catalogue import catalogue
from rzscan.metrics.definition import Definition

_RADII = np.geomspace(1e-3, 1e9, 600)
_SMALL = 0.2  # of its value far away: a function that falls below this is on its way to zero
_SETTLED, _RESCALED = 1e-3, 1e-2  # f has a limit if it changes by less; and it is 1 if so near
_ZERO = 1e-9  # f is 0 within this, and h is level
_INVERSE = "g falls to zero inward, as g^rr = 1/g_rr does. If that is what it is, give 1/g."
_NO_VACUUM = "The rows end near the matter. If they reach a star's surface, give --vacuum."


def _columns(definition: Definition, r: Any = _RADII) -> dict[str, Any]:
    """The rows of a metric's first table, or its formulas' values at these radii."""
    if definition.table is not None:
        return next(iter(definition.members.values()), definition).table or {}
    given = {name: c.default for name, c in definition.charges.items() if c.default is not None}
    columns = {"r": r}
    for key in definition.expressions.keys() - {"r0"}:
        names = dict.fromkeys(names_in(definition.expressions[key]), UNREMARKABLE)
        columns[key] = values_of(definition.expressions[key], names | given | {"r": r}) + 0 * r
    return columns


def refuse_slips(definition: Definition) -> None:
    """Raise if a metric cannot be what was meant."""
    _refuse_inverse_g(definition)
    _refuse_endless_coordinate(definition)
    if definition.vacuum:
        list(_vacuum_limits(definition))  # now, and not halfway through a family's scan


def _refuse_inverse_g(definition: Definition) -> None:
    """Raise if g vanishes on the horizon, which in the areal radius is never what was meant."""
    columns = _columns(definition)
    if "g" in columns and "h" not in columns:
        f, g = (np.nan_to_num(columns[key], nan=np.inf) for key in "fg")
        outside = slice(np.flatnonzero(np.append(True, f <= 0))[-1], None)
        reaches_zero = outside.start > 0 or definition.table is not None
        with np.errstate(all="ignore"):
            near = (f[outside] < _SMALL * f[-1]) & (g[outside] < _SMALL * g[-1]) & (g[outside] > 0)
        if reaches_zero and near[:1].any():
            raise InputError(f"{_INVERSE} If it is meant, give B2 = f*g in its place")


def _refuse_endless_coordinate(definition: Definition) -> None:
    """Raise if the horizon lies at r = -inf, as it does in the tortoise coordinate."""
    if not definition.h or definition.r0:
        return
    columns = _columns(definition, np.append(-_RADII[::-1], _RADII))
    f, h = (columns[key][np.isfinite(columns["f"] + columns["h"])] for key in "fh")
    if not (np.isfinite(columns["h"][0]) and len(f) > 1):
        return
    is_exterior = f.min() > -_ZERO and np.all(np.diff(h) > -_ZERO * h[1:])
    if is_exterior and f[0] < _ZERO * f[-1] and h[0] > (1 - _SETTLED) * h[1] > 0:
        raise InputError(
            "the horizon lies at r = -inf, as in the tortoise coordinate, where no search gets. "
            "Give the metric in its areal radius, or as a table of r, f, g and h"
        )


def _vacuum_limits(definition: Definition) -> Iterator[float]:
    """f at infinity for each table of a metric with a vacuum. Raise if none can follow one."""
    from rzscan.metrics.table.samples import areal_table
    from rzscan.metrics.table.vacuum import f_at_infinity

    for value, member in (definition.members or {0.0: definition}).items():
        name = f"{definition.parameter} = {value:.12g}" if definition.members else ""
        with within(name), np.errstate(all="ignore"):
            limit = f_at_infinity(areal_table(member.table or {}, 0.0))
        yield limit


def _ends_on_a_star(table: dict[str, Any]) -> bool:
    """Whether g rises from about 1, as at a centre, and has not fallen by half in the last row."""
    r, f = table["r"], table["f"]
    with np.errstate(all="ignore"):
        excess = table.get("g", table.get("B2", 1) / f) - 1
        # In a vacuum r f'/f = g - 1. A deficit angle also keeps g above 1, but there f is level.
        slope = (f[-1] - np.interp(0.9 * r[-1], r, f)) / (0.1 * f[-1])
    rises = abs(excess[0]) < _SMALL * excess[-1] and excess[-1] > 0.5 * excess.max()
    return bool(rises and slope > 0.5 * excess[-1] and "h" not in table)


def _half_way(r: Any) -> int:
    """The row at half the outermost radius."""
    return min(int(np.searchsorted(r, r[-1] / 2)), len(r) - 2)


def _equation_number_note(definition: Definition) -> str:
    last = re.search(r"(?:\b\w|[)}]) (\(\d+(?:\.\d+)?\))\s*$", definition.f or "")
    if not last:
        return ""
    return f"{last[1]} is read as a factor. If it numbers the equation, leave it out."


def _g_passes_zero(columns: dict[str, Any]) -> bool:
    """Whether g falls through zero, in the areal radius and outside any horizon."""
    if "g" not in columns or "h" in columns:
        return False
    f, g = columns["f"], columns["g"]
    changes = np.flatnonzero((g[:-1] <= 0) & (g[1:] > 0))
    return bool(len(changes) and g[changes[-1] + 1] < _SMALL * g[-1] and f[changes[-1]] > 0)


def _area_note(columns: dict[str, Any]) -> str:
    """A sentence if h grows too slowly to be an area, although g is level; or nothing."""
    if "h" not in columns:
        return ""
    r, h, k = columns["r"], columns["h"], _half_way(columns["r"])
    with np.errstate(all="ignore"):
        g = columns["g"] if "g" in columns else columns.get("B2", 1) / columns["f"]
        power = np.log(h[-1] / h[k]) / np.log(r[-1] / r[k])
        if not (r[k] > 0 and abs(g[-1] / g[k] - 1) < _SMALL and -_SMALL < power < 1 + _SMALL):
            return ""
    return (
        f"h goes as r^{round(power)} far away, but it is an area: the factor of dΩ², "
        "which is the square of the areal radius."
    )


@lru_cache(maxsize=64)
def rescaling_note(definition: Definition) -> str:
    """A sentence if f tends to a constant other than 1, so that t is rescaled; or nothing."""
    if _is_an_entry(definition) or "f" not in (columns := _columns(definition)):
        return ""
    r, f, k = columns["r"], columns["f"], _half_way(columns["r"])
    with np.errstate(all="ignore"):
        limit = (f[-1] * r[-1] - f[k] * r[k]) / (r[-1] - r[k])  # without the term in 1/r
        settles = abs(f[-1] / f[k] - 1) < (_SETTLED if definition.table is None else _SMALL)
    if definition.vacuum:
        limit, settles = next(_vacuum_limits(definition)), True
    if not (settles and limit > 0 and abs(limit - 1) > (_RESCALED if definition.table else 1e-6)):
        return ""
    digits = 3 if abs(limit - 1) > _RESCALED else 7  # never just "1"
    value = "a constant other than 1" if definition.charges else f"{limit:.{digits}g}"
    return f"f tends to {value}, so t is rescaled to make that 1. Frequencies are in this t."


def _is_an_entry(definition: Definition) -> bool:
    return definition is catalogue().get(definition.name)


@lru_cache(maxsize=64)
def sanity_warnings(definition: Definition) -> tuple[str, ...]:
    """A sentence for each likely slip in a metric. A formula is tried at one set of charges."""
    if _is_an_entry(definition):
        return ()
    columns = _columns(definition)
    notes = [definition.choice_of_f, _equation_number_note(definition)]
    if definition.table is None and _g_passes_zero(columns):
        notes.append(_INVERSE)
    if definition.table is not None and not definition.vacuum and _ends_on_a_star(columns):
        notes.append(_NO_VACUUM)
    return tuple(filter(None, [*notes, _area_note(columns), rescaling_note(definition)]))
