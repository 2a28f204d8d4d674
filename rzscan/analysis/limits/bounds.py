"""The observational bounds of data/bounds.toml, and the bands that a user gives."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from rzscan import data
from rzscan.errors import InputError
from rzscan.metrics.definition import within

BandLike: TypeAlias = str | tuple[float, float]

_FILE = data.FOLDER / "bounds.toml"
_OBSERVABLES = {
    "shadow": "xi_ps/mass",
    "precession": "(2 + 2 gamma - beta)/3",
    "beta": "beta - 1",
    "gamma": "gamma - 1",
}


@dataclass(frozen=True)
class Band:
    """The values that one observable may take, both ends included."""

    observable: str
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:.6g} ≤ {_OBSERVABLES[self.observable]} ≤ {self.high:.6g}"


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
    """The data file."""
    return tomllib.loads(_FILE.read_text(encoding="utf-8"))


def bounds() -> dict[str, Bound]:
    """The observational bounds that come with rzscan, by name."""
    found = {}
    for name, entry in observations()["bounds"].items():
        bands = [Band(key, *entry[key]) for key in _OBSERVABLES if key in entry]
        if "delta" in entry:
            bands.append(Band("shadow", *(math.sqrt(27) * (1 + end) for end in entry["delta"])))
        texts = entry["measurement"], entry["reference"]
        found[name] = Bound(name, entry["title"], tuple(bands), *texts)
    return found


def choose(
    bound: str | Iterable[str] | None, band: BandLike | Iterable[BandLike] | None
) -> tuple[Bound, ...]:
    """The bounds with these names, and one for each band on the shadow."""
    known, chosen = bounds(), []
    for word in _listed(bound):
        for name in str(word).lower().replace(",", " ").split() or [""]:
            if name not in known:
                raise InputError(f"unknown bound {name!r:.80}. The bounds are {', '.join(known)}")
            chosen.append(known[name])
    bands = _listed(band)
    if len(bands) > 1 and not any(isinstance(b, Iterable) and not _is_one_end(b) for b in bands):
        bands = [band]  # one pair
    for each in bands:
        with within(f"the band {each!r:.60}"):
            chosen.append(_own(each))
    return tuple(dict.fromkeys(chosen))


def _is_one_end(value: object) -> bool:
    return isinstance(value, str) and ":" not in value


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def _own(band: Any) -> Bound:
    from rzscan.formula.text.parse import constant

    ends = band.split(":") if isinstance(band, str) else _listed(band)
    if len(ends) != 2 or not all(str(end).strip() for end in ends):
        raise InputError("a band is LOW:HIGH, in xi_ps/mass, such as 4.55:5.22")
    low, high = (
        math.inf if (text := str(end).strip()) == "inf" else constant(text) for end in ends
    )
    if not low < high:
        raise InputError("it must run from low to high")
    name = f"band {low:.10g}:{high:.10g}"
    return Bound(name, f"{low:.6g} to {high:.6g}", (Band("shadow", low, high),))
