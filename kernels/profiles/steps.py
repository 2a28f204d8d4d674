"""The groups `profiles` and `geometry`: functions of the radius that need no search."""

from dataclasses import replace

from rzscan.kernels.flags import Flag
from rzscan.kernels.step import LENGTH, ONE, RATE, Curves, Quantity, Stage, Step
from rzscan.kernels.symbols import KEPLER

_FREQUENCY = "angular frequency of the circular orbit"
_LOCAL = (  # in the order in which `local_functions` stores them
    Quantity("N2", ONE, "-g_tt, with t scaled so that it tends to 1", "N^2"),
    Quantity("B2", ONE, "-g_tt g_rr, for the areal radius", "B^2"),
    Quantity("dN2", RATE, "slope of N² in r", r"\partial_r N^2"),
    Quantity("dB2", RATE, "slope of B² in r", r"\partial_r B^2"),
    Quantity("kepler_frequency", RATE, _FREQUENCY, KEPLER, group="profiles"),
    Quantity("ricci", "1/length^2", "Ricci scalar, which is positive for de Sitter space", "R"),
    Quantity("kretschmann", "1/length^4", "square of the Riemann tensor", r"\mathcal{K}"),
)
_TORTOISE = "integral of B/N² dr that tends to r + c ln(r / 2 mass), with no constant"

STEPS = (
    Step("profiles", needs=("orbits",), imprecise=Flag.imprecise_orbits, rank=7),
    Step("geometry", imprecise=Flag.imprecise_orbits),
    Step(
        "local",
        (Stage("profiles.geometry.local_functions"),),
        record=Curves,
        functions=tuple(replace(each, group=each.group or "geometry") for each in _LOCAL),
        cost=2e-8,
    ),
    Step(
        "tortoise",
        (Stage("profiles.tortoise.tortoise"),),
        record=Curves,
        functions=(Quantity("tortoise", LENGTH, _TORTOISE, "r_*", group="geometry"),),
    ),
)
