"""Hold every radius of seeded random spacetimes to a brute-force oracle.

A fault is `silent` if it has no flag, and `spurious` if it is a number where there is none. The
exit status is 1 if there is either.
"""

import argparse
import sys
from collections import Counter

import numpy as np

from benchmarks.hunt.comparison import faults
from benchmarks.hunt.literature import LITERATURE
from benchmarks.hunt.rings import ring_faults
from benchmarks.hunt.spacetimes import Family, random_family


def main() -> bool:
    """Whether anything is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-n", type=int, default=100_000, help="spacetimes in all")
    parser.add_argument("--each", type=int, default=1000, help="spacetimes of one family")
    parser.add_argument("--rings", type=int, default=50, help="further ones, for rings and rays")
    parser.add_argument("--literature", action="store_true", help="these metrics, once each")
    asked, total, number = parser.parse_args(), Counter[str](), 0
    published = [Family((term,), "areal") for term in LITERATURE.values()]
    while number < len(published) if asked.literature else total["spacetimes"] < asked.n:
        random = np.random.default_rng([asked.seed, number := number + 1])
        family = published[number - 1] if asked.literature else random_family(random)
        counts, lines = faults(family, random, asked.each)
        if asked.rings:
            more_counts, more_lines = ring_faults(family, random, asked.rings)
            counts, lines = counts + more_counts, lines + more_lines
        total += counts
        if lines:
            terms = [term.text for term in family.terms]
            print(f"family {number}, {family.coordinate}: {terms}", *lines, sep="\n  ", flush=True)
    print(f"{number} families;", ", ".join(f"{count:,} {what}" for what, count in total.items()))
    print(f"{total['silent']} silent and {total['spurious']} spurious")
    return bool(total["silent"] or total["spurious"])


if __name__ == "__main__":
    sys.exit(main())
