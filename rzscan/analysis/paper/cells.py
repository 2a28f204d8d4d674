"""The cells of the paper's tables: as printed, and as computed."""

from __future__ import annotations

import csv
import math
import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from rzscan import data
from rzscan.api import get_metric
from rzscan.spacetime import Spacetime

SHOWN_AS_ZERO = 1e-10  # the paper's convention for errors
_DATA = data.FOLDER / "paper"


@dataclass(frozen=True)
class Cell:
    """One number of a table. NaN is a cross in print, or a value that does not exist."""

    table: str
    spacetime: str
    charges: str
    column: str
    printed: float
    computed: float
    reason: str = ""  # why they may differ: a key of data/paper/reasons.toml

    @property
    def differs(self) -> bool:
        """Whether the computed value, rounded as the paper rounds, is not what it prints."""
        printed, computed = self.printed, self.computed
        if math.isnan(printed):
            return False
        if printed == 0:
            return not abs(computed) < SHOWN_AS_ZERO
        magnitude = 10.0 ** math.floor(math.log10(abs(printed)))
        if self.table == "I":  # one digit, rounded up or to the nearest
            return not -magnitude < computed - printed < 0.5 * magnitude
        unit = 1e-5 * max(magnitude, 1) if self.table == "II" else 0.01 * magnitude
        return not abs(computed - printed) <= 0.5 * unit


@cache
def read_toml(name: str) -> dict[str, Any]:
    """One of the files that describe the paper."""
    return tomllib.loads((_DATA / f"{name}.toml").read_text(encoding="utf-8"))


def label(spacetime: str, charges: str) -> str:
    """The paper's short name for a row."""
    if spacetime == "cfm" and charges:
        spacetime = "cfm-a" if float(charges.partition("=")[2]) < 1 else "cfm-b"
    others = {"boson-star-a": "MBS A", "boson-star-b": "MBS B", "jnw": "JNW"}
    if family := read_toml("families").get(spacetime):
        return str(family["label"])
    return others.get(spacetime, spacetime.capitalize())


def compute_cells() -> list[Cell]:
    """The cells of Tables II to V."""

    @cache
    def spacetime(name: str, charges: str, order: int) -> Spacetime:
        return get_metric(name).at(dict(word.split("=") for word in charges.split()), order=order)

    cells = []
    for row in csv.DictReader((_DATA / "printed.csv").read_text(encoding="utf-8").splitlines()):
        name, _, order = row["column"].partition("_order")
        computed = _value(spacetime(row["spacetime"], row["charges"], int(order or 4)), name)
        key = row["table"], row["spacetime"], row["charges"], row["column"]
        cells.append(Cell(*key, float(row["printed"] or "nan"), computed, row["reason"]))
    return cells


def _value(hole: Spacetime, name: str) -> float:
    """One cell's computed value.

    The paper compares with a Schwarzschild hole of mass 1, whatever the metric's own mass.
    """
    value = float(getattr(hole, name))
    power = {"deviation_xi_ps": 1, "deviation_omega_isco": -1}.get(name)
    return value if power is None else float(1 - (1 - value) * hole.mass**power)
