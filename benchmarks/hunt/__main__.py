"""Hold every radius of seeded random spacetimes to a brute-force oracle.

A fault is `silent` if it has no flag, and `spurious` if it is a number where there is none. The
exit status is 1 if there is either.
"""

import argparse
import sys
import warnings
from collections import Counter

import numpy as np

from benchmarks.hunt.comparison import faults
from benchmarks.hunt.forms import SINGULAR_FORMS, Form
from benchmarks.hunt.literature import LITERATURE
from benchmarks.hunt.rings import ring_faults
from benchmarks.hunt.spacetimes import Family, random_family
from rzscan import InputWarning

_SINGULAR = 0.05  # the share of families that are `SINGULAR_FORMS`
_LENGTHS = (1, 1, 1477, 1e-6)  # the unit in which a family is typed


def drawn(random: np.random.Generator) -> Family:
    """A sum of random terms, or now and then a singular form."""
    if random.random() < _SINGULAR:
        return SINGULAR_FORMS[random.integers(len(SINGULAR_FORMS))]
    return random_family(random)


def main() -> bool:
    """Whether anything is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-n", type=int, default=100_000, help="spacetimes in all")
    parser.add_argument("--each", type=int, default=1000, help="spacetimes of one family")
    parser.add_argument("--rings", type=int, default=50, help="further ones, for rings and rays")
    parser.add_argument("--literature", action="store_true", help="these metrics, once each")
    asked, total, number = parser.parse_args(), Counter[str](), 0
    warnings.simplefilter("ignore", InputWarning)
    published = list(LITERATURE.values())
    while number < len(published) if asked.literature else total["spacetimes"] < asked.n:
        random = np.random.default_rng([asked.seed, number := number + 1])
        family = published[number - 1] if asked.literature else drawn(random)
        length = _LENGTHS[random.integers(len(_LENGTHS))]
        counts, lines = faults(family, random, asked.each, length)
        own_g_or_h = isinstance(family, Form) and (family.fg, family.h) != ("1", "r**2")
        if asked.rings and not own_g_or_h:  # the rays' quadrature knows neither
            more_counts, more_lines = ring_faults(family, random, asked.rings)
            counts, lines = counts + more_counts, lines + more_lines
        total += counts
        if lines:
            title = f"family {number}, {family.coordinate}, unit {length}"
            print(f"{title}: {[t.text for t in family.terms]}", *lines, sep="\n  ", flush=True)
    print(f"{number} families;", ", ".join(f"{count:,} {what}" for what, count in total.items()))
    print(f"{total['silent']} silent and {total['spurious']} spurious")
    return bool(total["silent"] or total["spurious"])


if __name__ == "__main__":
    sys.exit(main())
