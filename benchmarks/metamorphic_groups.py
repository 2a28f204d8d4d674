"""The same metrics and ways, for the other groups: python -m benchmarks.metamorphic_groups

It lists the values that differ without a flag, by more than twice their promise or by being NaN in
one form only. The exit status is 1 if there is any.
"""

import argparse
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import rzscan
from rzscan import Flag
from rzscan.compute.quantities import QUANTITIES
from tests.support.retyping import UNITS, WAYS, ZOO, draw, same_spacetime, typed

IMPRECISE = Flag.imprecise_orbits | Flag.imprecise_qnm | Flag.imprecise_greybody
POWERS = {"length": 1, "1/length": -1, "1/length^2": -2, "1/length^4": -4}
ALONG_RAYS = "intensity_static", "intensity_infall"  # j is a pure number, so these are lengths
# A value that may pass through zero has its promise against a typical size, here for M = 1.
SIZES = {"N2": 1, "B2": 1, "dN2": 0.1, "dB2": 0.3, "ricci": 0.01, "tortoise": 8}
SIZES |= {"wave_potential": 0.1, "radial_frequency": 0.01, "disc_flux": 1e-7}
SIZES |= {"greybody": 1e-8, "deflection": 1e-4, "precession": 1e-6}


class Request(NamedTuple):
    """A group with one value on each axis, so that a flag hides nothing else."""

    group: str
    promise: float
    options: dict[str, Any]


def requests(M: float) -> list[Request]:
    """What is asked of a metric with this mass."""
    found = [Request(group, 1e-9, {}) for group in ("boundary", "disc", "rings")]
    for mode in {}, {"spin": 2}, {"spin": 1, "multipole": 3, "overtone": 1}:
        found.append(Request("qnm", 1e-6, mode))
    for omega, wave in (0.3, {}), (0.05, {"spin": 2}), (0.01, {"multipole": 0}):
        found.append(Request("greybody", 1e-6, {"frequencies": [omega / M], **wave}))
    found.append(Request("observer", 1e-9, {"observer": 9 * M}))
    for orbit in (20 * M, 0.4), (3e4 * M, 0.88):
        found.append(Request("precession", 1e-8, {"orbit": orbit}))
    for group in "disc_profiles", "geometry", "wave_potential", "profiles":
        found += [Request(group, 1e-9, {"radii": [r * M]}) for r in (3.3, 8)]
    for xi in 0, 0.01, 3, 7:
        ray = {"impacts": [xi * M]}
        found.append(Request("rays", 1e-9, ray))
        found.append(Request("image", 1e-7, ray | {"emissivity": f"1/(1 + (r/{M})^2)^2"}))
    return found


def compute(name: str, way: str | None, charges: dict[str, Any]) -> list[dict[str, Any]]:
    """The answer to each request, in units of M."""
    (metric, given), M, answers = typed(name, way, charges), UNITS.get(way, 1.0), []
    for group, _, options in requests(M):
        found = rzscan.evaluate(metric, given, quantities=group, threads=1, **options)
        values = {"status": found.pop("status")}
        for key, each in found.items():
            power = 1 if key in ALONG_RAYS else POWERS.get(QUANTITIES[key].units, 0)
            values[key] = each.ravel() / M**power
        if group == "qnm":
            values["qnm"] = values.pop("qnm_re") + 1j * values.pop("qnm_im")
        answers.append(values)
    return answers


def relative_difference(name: str, a: Any, b: Any) -> Any:
    """The difference of a quantity's values. It is infinite where only one is NaN."""
    size = np.maximum(SIZES.get(name, 0), np.maximum(abs(a), abs(b)))
    same = (a == b) | (np.isnan(a) & np.isnan(b))
    return np.where(same, 0, np.nan_to_num(abs(a - b) / size, nan=np.inf))


def try_metric(name: str, asked: argparse.Namespace) -> tuple[Counter[str], list[str]]:
    """The counts over all ways of typing it, and a line for each finding."""
    warnings.simplefilter("ignore")
    charges, total, lines = draw(name, asked.n, asked.seed), Counter[str](), []
    plain = rzscan.evaluate(*typed(name, None, charges), quantities="r0,r_horizon,r_throat")
    boundary, base = np.fmax(plain["r_horizon"], plain["r_throat"]), compute(name, None, charges)
    for way in asked.ways.split(","):
        for request, a, b in zip(requests(1), base, compute(name, way, charges), strict=True):
            # What lies inside the exterior depends on how far the coordinate reaches.
            inside = boundary > request.options.get("radii", [np.inf])[0]
            pairs = same_spacetime(name, way, plain) & ~inside
            precise = pairs & ((a["status"] | b["status"]) & IMPRECISE == 0)
            total.update(pairs=int(pairs.sum()), flagged=int((pairs & ~precise).sum()))
            for key in a.keys() - {"status", "r_inner"}:
                differs = relative_difference(key, a[key], b[key]) > 2 * request.promise
                for k in np.flatnonzero(precise & differs)[:1]:
                    where = " ".join(f"{charge}={values[k]}" for charge, values in charges.items())
                    what = f"{key} {a[key][k]:.12g} against {b[key][k]:.12g}"
                    lines.append(f"{name:18} {way:10} {where} {request.options}: {what}")
    return total, lines


def main() -> bool:
    """Whether anything is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=32, help="points for each form")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default=",".join(ZOO), help="metrics of tests/reference/zoo.json")
    parser.add_argument("--ways", default=",".join(WAYS))
    asked, total = parser.parse_args(), Counter[str]()
    with ProcessPoolExecutor() as pool:
        for counts, lines in pool.map(partial(try_metric, asked=asked), asked.only.split(",")):
            total += counts + Counter(findings=len(lines))
            print(*lines, sep="\n", end="\n" * bool(lines), flush=True)
    share = total["flagged"] / total["pairs"]
    print(f"{total['pairs']:,} pairs: {total['findings']} findings, {share:.1%} imprecise")
    return bool(total["findings"])


if __name__ == "__main__":
    sys.exit(main())
