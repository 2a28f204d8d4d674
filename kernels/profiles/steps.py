"""The axis `radius`, and the groups `profiles` and `geometry`, which need no search."""

from dataclasses import replace
from math import inf

from rzscan.kernels.options import Axis
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import Lanes, Record, integer, lanes, nested, pointer
from rzscan.kernels.step import LENGTH, ONE, RATE, Quantity, Stage, Step
from rzscan.kernels.symbols import KEPLER

RADIUS = Axis(
    "radius",
    "areal radius",
    # 6:100:50, rounded as result files have it.
    default=tuple(6 + 94 * k / 49 for k in range(50)),
    keyword="radii",
    implies="profiles",
    if_unused="radii are given, but no profile: add 'profiles' to the quantities",
    valid=lambda r: 0 < r < inf,
    requirement="radii must be positive, finite numbers",
    units=LENGTH,
    symbol="r",
)


class WantedLocally(Record):
    """1 for each function that is asked for. The error of another sets no flag."""

    N2: int = integer()
    B2: int = integer()
    dN2: int = integer()
    dB2: int = integer()
    kepler_frequency: int = integer()
    ricci: int = integer()
    kretschmann: int = integer()


class LocalFunctions(Record):
    """What the metric and its derivatives give at one radius."""

    point: Point = pointer(Point)
    radius: Lanes = lanes()
    wanted: WantedLocally = nested(WantedLocally)
    N2: Lanes = lanes()
    B2: Lanes = lanes()
    dN2: Lanes = lanes()
    dB2: Lanes = lanes()
    kepler_frequency: Lanes = lanes()
    ricci: Lanes = lanes()
    kretschmann: Lanes = lanes()


class Tortoise(Record):
    """The tortoise coordinate at one radius."""

    point: Point = pointer(Point)
    radius: Lanes = lanes()
    tortoise: Lanes = lanes()


_FREQUENCY = "angular frequency of the circular orbit"
_LOCAL = (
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
    Step("profiles", needs=("orbits",), rank=7),
    Step("geometry"),
    Step(
        "local",
        (Stage("profiles.geometry.local_functions"),),
        record=LocalFunctions,
        quantities=tuple(replace(each, group=each.group or "geometry") for each in _LOCAL),
        axes=(RADIUS,),
        cost=2e-8,
    ),
    Step(
        "tortoise",
        (Stage("profiles.tortoise.tortoise"),),
        record=Tortoise,
        quantities=(Quantity("tortoise", LENGTH, _TORTOISE, "r_*", group="geometry"),),
        axes=(RADIUS,),
    ),
)
