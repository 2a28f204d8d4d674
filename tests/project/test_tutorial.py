"""The numbers in the tutorial are those of an independent calculation, and rzscan prints them."""

import math
import re

import pytest
from scipy.optimize import brentq, minimize_scalar

import rzscan
from tests.support.scanning import ROOT, cli

PAGE = " ".join((ROOT / "docs/tutorial.md").read_text(encoding="utf-8").split())
CORE = "1 - 2M r^2/(r + l)^3"


def shadow(l):
    def impact(r):
        return r / math.sqrt(1 - 2 * r**2 / (r + l) ** 3)

    return minimize_scalar(impact, bounds=(2.1, 4), options={"xatol": 1e-10}).fun


def core_with(share):
    """The l at which the shadow is this share of Schwarzschild's."""
    return brentq(lambda l: shadow(l) - share * math.sqrt(27), 0, 0.17, xtol=1e-14)


def stated(pattern):
    """The number in the tutorial's sentence, to half of its last digit."""
    (digits,) = re.findall(pattern.replace("#", r"(\d+\.\d+)"), PAGE)
    return pytest.approx(float(digits), abs=0.5 * 10 ** -len(digits.partition(".")[2]))


def test_the_shadow_and_the_last_horizon():
    metric = rzscan.Metric(CORE)
    assert shadow(0.1) == stated("`xi_ps` = #,") == metric.at(l=0.1).xi_ps
    assert math.sqrt(27) == stated("Schwarzschild's #")
    assert "ℓ = 8/27" in PAGE and "no_horizon" in metric.at(l=8 / 27 + 1e-9).flags
    assert metric.at(l=8 / 27).r0 == pytest.approx(16 / 27, rel=1e-7)  # f = f' = 0 at r = 2l


@pytest.mark.parametrize(
    ("bound", "pattern", "expected"),
    [
        ("eht-sgra-keck", "0 ≤ l ≤ #", core_with(0.86)),
        ("eht-sgra-keck", "core to ℓ ≤ # M", core_with(0.86)),
        ("eht-m87", r"M87\* allows ℓ ≤ #", core_with(4.31 / math.sqrt(27))),
        ("s2", "S2 only ℓ ≤ #", 1 - 0.91),  # β = 1 + 3l, so the precession is 1 - l of Einstein's
    ],
)
def test_the_limits(bound, pattern, expected):
    (interval,) = rzscan.constrain(CORE, {"l": "0:0.35"}, bound=bound).intervals
    assert expected == stated(pattern) == interval.high


def test_the_printed_limit_is_what_the_command_prints():
    (block,) = re.findall("```text (.*?) ```", PAGE)
    assert block in " ".join(
        cli("constrain", CORE, "l=0:0.35", "--bound=eht-sgra-keck").stdout.split()
    )
