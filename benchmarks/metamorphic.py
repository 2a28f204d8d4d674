"""Metrics from the literature, each typed in many ways: python -m benchmarks.metamorphic

It lists the forms whose values differ without a flag, or whose flags differ. The exit status is
1 if a value does, or if a form is refused.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from rzscan import Flag, InputError
from tests.support.retyping import WAYS, ZOO, compare, compute, draw


def _names(status: int) -> str:
    return Flag(int(status)).name or "none"


def try_metric(name: str, asked: argparse.Namespace) -> tuple[Counter[str], list[str]]:
    """The counts over all ways of typing it, and a line for each finding."""
    drawn = [draw(name, asked.n, int(seed)) for seed in asked.seeds.split(",")]
    charges = {key: np.concatenate([each[key] for each in drawn]) for key in drawn[0]}
    options = {"order": asked.order} | ({"refine": True} if asked.refine else {})
    base, total, lines = compute(name, None, charges, **options), Counter[str](), []
    for way in asked.ways.split(","):
        try:
            other = compute(name, way, charges, **options)
        except InputError as error:
            total["refused"] += 1
            lines.append(f"{name:18} {way:10} refused: {str(error).splitlines()[0]}")
            continue
        found = compare(name, way, base, other)
        for kind in "pairs", "silent", "unequal", "flagged":
            total[kind] += int(getattr(found, kind).sum())
        for kind, mask in ("silent", found.silent), ("unequal", found.unequal):
            if mask.any():
                k = int(np.argmax(mask * (found.miss + 1)))
                what = f"{_names(base['status'][k])} against {_names(other['status'][k])}"
                if kind == "silent":
                    key = found.which[k]
                    what = f"{key} {base[key][k]:.14g} against {other[key][k]:.14g}; {what}"
                where = " ".join(f"{key}={values[k]}" for key, values in charges.items())
                lines.append(f"{name:18} {way:10} {kind} {mask.sum()}, as at {where}: {what}")
    return total, lines


def main() -> bool:
    """Whether anything is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=1000, help="points for each form and seed")
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--refine", action="store_true")
    parser.add_argument("--only", default=",".join(ZOO), help="metrics of tests/reference/zoo.json")
    parser.add_argument("--ways", default=",".join(WAYS))
    asked, total = parser.parse_args(), Counter[str]()
    with ProcessPoolExecutor() as pool:
        for counts, lines in pool.map(partial(try_metric, asked=asked), asked.only.split(",")):
            total += counts
            print(*lines, sep="\n", end="\n" * bool(lines), flush=True)
    pairs = total["pairs"]
    print(
        f"{pairs:,} pairs: {total['silent']} silent, {total['unequal'] / pairs:.3%} with unequal "
        f"flags, {total['flagged'] / pairs:.1%} imprecise; {total['refused']} forms refused"
    )
    return bool(total["silent"] or total["refused"])


if __name__ == "__main__":
    sys.exit(main())
