"""The black holes whose mass and distance data/bounds.toml gives."""

import math
import tomllib
from dataclasses import dataclass
from functools import cache

from rzscan import data

# In SI units; all three are exact by the IAU's definitions.
_GM_SUN, _C, _PARSEC = 1.3271244e20, 299_792_458.0, 648_000 / math.pi * 149_597_870_700


@dataclass(frozen=True)
class Source:
    """A black hole whose mass and distance have been measured."""

    title: str
    solar_masses: float
    parsecs: float
    reference: str

    @property
    def seconds(self) -> float:
        """GM/c^3."""
        return _GM_SUN * self.solar_masses / _C**3

    @property
    def distance(self) -> float:
        """In units of GM/c^2."""
        return self.parsecs * _PARSEC / (_C * self.seconds)

    def __str__(self) -> str:
        size = f"{self.solar_masses:.4g} solar masses at {self.parsecs:.4g} pc"
        return f"{self.title}: {size} ({self.reference})"


@cache
def sources() -> dict[str, Source]:
    """The sources by name."""
    entries = tomllib.loads((data.FOLDER / "bounds.toml").read_text(encoding="utf-8"))["sources"]
    return {name: Source(**entry) for name, entry in entries.items()}
