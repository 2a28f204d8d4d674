"""Random families of spacetimes: f = 1 + a sum of terms in the areal radius, in some coordinate."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rzscan import Metric

Array = NDArray[np.float64]
Charges = dict[str, Array]


@dataclass(frozen=True)
class Term:
    """A part of f - 1, and the range of each of its charges.

    A term with the charges `a` and `w` has a feature at the radius a, whose width is a w. One with
    `R` has a join there.
    """

    text: str
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    maxwell: bool = False  # it has a term in 1/r^2, and no longer tail


_BUMP = {"a": (0.5, 40.0), "w": (0.003, 0.5), "m": (1e-5, 0.4)}
_SHELL = {"R": (0.7, 30.0), "m": (0.003, 1.0)}
CORES = (
    Term("-2/r"),
    Term("-2/r + q**2/r**2", {"q": (0.7, 1.25)}, maxwell=True),
    Term("-2/r + q**2/r**2 - c*q**4/r**6", {"q": (0.8, 1.2), "c": (1e-4, 0.1)}, maxwell=True),
    Term("-2*r**2/(r**2 + q**2)**(3/2)", {"q": (0.4, 1.1)}),
    Term("-2*r**2/(r**3 + q*(r + c))", {"q": (0.1, 1.5), "c": (0.3, 4.0)}),
    Term("-2*r**2/(r**2 + q**2)**(3/2) + q**2*r**2/(r**2 + q**2)**2", {"q": (0.4, 0.9)}, True),
    Term("-2*exp(-q/r)/r", {"q": (0.3, 1.1)}, maxwell=True),
    Term("-2*r**2/(r + q)**3", {"q": (0.1, 0.5)}, maxwell=True),
    Term("where(r < R, (r**2/R**2 - 3)/R, -2/r)", {"R": (1.0, 9.0)}),
    Term("where(r < R, -2*r**2/R**3, -2/r)", {"R": (0.8, 7.0)}),
    Term(
        "where(r < R, (3*sqrt(1 - 2/R) - sqrt(1 - 2*r**2/R**3))**2/4 - 1, -2/r)", {"R": (2.3, 9.0)}
    ),
)
MATTER = (
    Term("-m*exp(-((r/a - 1)/w)**2)*r**2/(r**3 + a**3)", _BUMP),
    Term("m*exp(-((r/a - 1)/w)**2)*r**2/(r**3 + a**3)", _BUMP),
    Term("-m*(1 + tanh((r/a - 1)/w))*r**2/(r**3 + a**3)", _BUMP),
    Term("-m*r**2/((r**3 + a**3)*(1 + ((r/a - 1)/w)**2))", _BUMP),
    Term("-2*m*r**2/(r**2 + s**2)**(3/2)", {"m": (0.05, 30.0), "s": (3.0, 300.0)}),
    Term("m*s**2/(r**2 + s**2)**2*s**2", {"m": (0.1, 300.0), "s": (0.01, 1.0)}),
    Term("-2*m*where(R < r, (1 - R/r)**(5/2), 0)/r", _SHELL),
    Term("-2*m*where(R < r, (1 - R/r)**(3/2), 0)/r", _SHELL),
    Term("-2*m*where(R < r, (1 - R/r)**p, 0)/r", _SHELL | {"p": (1.1, 4.0)}),
    Term("m*where(r < R, (1 - r/R)**(7/3), 0)/R", _SHELL),
    Term("-2*m*where(r < R, 1/R, 1/r)", _SHELL),
)
BACKGROUNDS = (Term("-L*r**2/3", {"L": (1e-6, 0.15)}), Term("L*r**2/3", {"L": (1e-6, 0.1)}))
# The areal radius in the typed coordinate, f g, and the unit of t. The bounce has a throat at b.
COORDINATES = {
    "areal": ("r", "1", 1),
    "shifted": ("(r + 7/10)", "1", 1),
    "bounce": ("sqrt(r**2 + b**2)", "1", 1),
    "bounce, not rewritten": ("sqrt(r**2 + b**2)", "1", 1),
    "rational": ("(r*(r + 2)/(r + 1))", "(1 + 1/(r + 1)**2)**2", 1),
    "squared": ("(r**2)", "4*r**2", 9),
}


def numbered(text: str, k: int) -> str:
    """A formula whose charges end in k."""
    return re.sub(r"\b[a-qs-zA-Z]\b", rf"\g<0>{k}", text)


@dataclass(frozen=True)
class Family:
    """A sum of terms in a coordinate. The charges of term k end in k."""

    terms: tuple[Term, ...]
    coordinate: str

    @property
    def has_nled(self) -> bool:
        """Whether the group `nled` applies, with no term that changes its 1/r^2."""
        others = set(map(id, self.terms[1:]))
        short = others <= set(map(id, MATTER[:6]))
        return self.coordinate == "areal" and self.terms[0].maxwell and short

    def formulas(self) -> tuple[str, str, str]:
        """f, f g and h."""
        radius, fg, unit = COORDINATES[self.coordinate]
        texts = (numbered(term.text, k) for k, term in enumerate(self.terms))
        f = re.sub(r"\br\b", radius, "1 + " + " + ".join(f"({text})" for text in texts))
        h = "r**2 + b**2" if self.coordinate == "bounce" else f"({radius})**2"
        unit = 1 if self.terms[-1] in BACKGROUNDS else unit  # without a limit, t is the formula's
        return f"{unit}*({f})", f"{unit}*{fg}", h

    def metric(self, length: float = 1) -> Metric:
        """The family as a user would type it, with every radius `length` times as large."""
        f, fg, h = (re.sub(r"\br\b", f"(r/{length})", text) for text in self.formulas())
        return Metric(f, B2=fg, h=f"{length}**2*({h})")

    def draw(self, random: np.random.Generator, count: int) -> Charges:
        """Charges that are evenly spread in their logarithms."""
        ranges = {f"{n}{k}": r for k, term in enumerate(self.terms) for n, r in term.ranges.items()}
        ranges |= {"b": (0.05, 7.0)} if "bounce" in self.coordinate else {}
        return {name: np.exp(random.uniform(*np.log(r), count)) for name, r in ranges.items()}


def random_family(random: np.random.Generator) -> Family:
    """A core, up to three kinds of matter, and perhaps a cosmological constant."""
    core = CORES[random.integers(len(CORES))]
    matter = [MATTER[k] for k in random.integers(len(MATTER), size=random.integers(4))]
    background = [BACKGROUNDS[int(random.random() < 0.2)]] if random.random() < 0.35 else []
    terms = (core, *matter, *background)
    if not any(term.ranges for term in terms):
        return random_family(random)
    return Family(terms, "areal" if random.random() < 0.5 else random.choice(list(COORDINATES)))
