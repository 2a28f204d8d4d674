"""The observational bounds of data/bounds.toml, and the bands that a user gives."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from rzscan import data
from rzscan.compute.steps import flag_named
from rzscan.errors import InputError, within
from rzscan.kernels.source.bodies import sources
from rzscan.words import words_of

BandLike: TypeAlias = str | tuple[float, float]

_FILE = data.FOLDER / "bounds.toml"
_OBSERVABLES = {
    "shadow": "shadow radius/mass",
    "precession": "precession over Schwarzschild's",
    "beta": "beta - 1",
    "gamma": "gamma - 1",
}


@dataclass(frozen=True)
class Band:
    """The values that one observable may take, both ends included."""

    observable: str
    low: float
    high: float
    distance: float | None = None  # of a shadow's observer, in masses
    orbit: tuple[float, float] | None = None  # of a precession: a in masses, and e
    formula: str = ""  # or else the observable is this, in quantities and charges
    flag: str = ""  # or 1 where this is set
    best: float | None = None  # the measured value, unless that is the middle
    sigmas: float = 1  # from there to either end

    def misfit(self, value: Any) -> Any:
        """How many standard deviations a value lies from the measured one."""
        best = 0.5 * (self.low + self.high) if self.best is None else self.best
        beyond = value - best
        return self.sigmas * beyond / np.where(beyond > 0, self.high - best, best - self.low)

    def __str__(self) -> str:
        what = self.formula or _OBSERVABLES.get(self.observable)
        return f"{self.low:.6g} ≤ {what} ≤ {self.high:.6g}" if what else f"not {self.flag}"


@dataclass(frozen=True)
class Bound:
    """A measurement, as bands that must all hold. A user's own band has no reference."""

    name: str
    title: str
    bands: tuple[Band, ...]
    measurement: str = ""
    reference: str = ""

    def __str__(self) -> str:
        source = f" ({self.measurement}; {self.reference})" if self.reference else ""
        return f"{self.name}: {', '.join(map(str, self.bands))}{source}"


@cache
def observations() -> dict[str, Any]:
    """The contents of data/bounds.toml."""
    return tomllib.loads(_FILE.read_text(encoding="utf-8"))


def bounds() -> dict[str, Bound]:
    """The observational bounds that come with rzscan, by name."""
    found = {}
    for name, entry in observations()["bounds"].items():
        ends = {key: entry[key] for key in _OBSERVABLES if key in entry}
        if "delta" in entry:
            ends["shadow"] = [math.sqrt(27) * (1 + end) for end in entry["delta"]]
        distance = sources()[entry["source"]].distance if "source" in entry else None
        orbit: Any = tuple(entry.get("orbit", ())) or None
        best = math.sqrt(27) * (1 + entry["best_delta"]) if "best_delta" in entry else None
        bands = [
            Band(key, low, high, distance, orbit, best=best, sigmas=entry.get("sigmas", 1))
            for key, (low, high) in ends.items()
        ]
        texts = entry["measurement"], entry["reference"]
        found[name] = Bound(name, entry["title"], tuple(bands), *texts)
    return found


def choose(
    bound: str | Iterable[str] | None,
    band: BandLike | Iterable[BandLike] | None,
    without: str | Iterable[str] | None = None,
) -> tuple[Bound, ...]:
    """The bounds with these names, and one for each band and for each flag to do without."""
    known, chosen = bounds(), []
    for word in _listed(bound):
        for name in words_of(str(word).lower()) or [""]:
            if name not in known:
                raise InputError(f"unknown bound {name!r:.80}. The bounds are {', '.join(known)}")
            chosen.append(known[name])
    bands = _listed(band)
    if len(bands) > 1 and not any(isinstance(b, Iterable) and not _is_one_end(b) for b in bands):
        bands = [band]  # one pair
    for each in bands:
        with within(f"the band {each!r:.60}"):
            chosen.append(_own_bound(each))
    for word in _listed(without):
        for flag in words_of(str(getattr(word, "name", word)).lower()) or [""]:
            name = f"without {flag_named(flag).name}"
            chosen.append(Bound(name, name, (Band(name, -0.5, 0.5, flag=flag),)))
    return tuple(dict.fromkeys(chosen))


def _is_one_end(value: object) -> bool:
    return isinstance(value, str) and ":" not in value


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _own_bound(band: Any) -> Bound:
    """The bound for a pair of ends, or for a text "[FORMULA=]LOW:HIGH"."""
    from rzscan.formula.text.parse import constant

    formula, _, span = band.rpartition("=") if isinstance(band, str) else ("", "", band)
    ends = span.split(":") if isinstance(span, str) else _listed(span)
    if len(ends) != 2 or not all(str(end).strip() for end in ends):
        raise InputError("a band is LOW:HIGH in xi_ps/mass, such as 4.55:5.22, or FORMULA=LOW:HIGH")
    texts = [str(end).strip() for end in ends]
    low, high = (float(text) if text in ("inf", "-inf") else constant(text) for text in texts)
    if not low < high:
        raise InputError("it must run from low to high")
    formula, title = formula.strip(), f"{low:.6g} to {high:.6g}"
    name = f"band {formula}{'=' * bool(formula)}{low:.10g}:{high:.10g}"
    own = Band(f"({formula})" if formula else "shadow", low, high, formula=formula)
    return Bound(name, f"{formula} from {title}" if formula else title, (own,))
