"""The groups `greybody`, with its axis `frequency`, and `wave_potential`."""

from math import inf

from rzscan.kernels.flags import Flag
from rzscan.kernels.modes.steps import MULTIPOLE, SPIN
from rzscan.kernels.options import Axis
from rzscan.kernels.point import Point
from rzscan.kernels.profiles.steps import RADIUS
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.step import ONE, RATE, Quantity, Stage, Step

FREQUENCY = Axis(
    "frequency",
    "angular frequency",
    default="0.01:1:100",
    keyword="frequencies",
    implies="greybody",
    valid=lambda omega: 0 < omega < inf,
    requirement="frequencies must be positive, finite numbers",
    units=RATE,
    symbol="omega",
    latex=r"\omega",
)


class Greybody(Record):
    """The greybody factor of one wave."""

    point: Point = pointer(Point)
    spin: Lanes = lanes()
    multipole: Lanes = lanes()
    frequency: Lanes = lanes()
    greybody: Lanes = lanes()


class WavePotential(Record):
    """The potential of one multipole, at one radius."""

    point: Point = pointer(Point)
    spin: Lanes = lanes()
    multipole: Lanes = lanes()
    radius: Lanes = lanes()
    wave_potential: Lanes = lanes()


_GREYBODY = "share of a wave's flux that passes the potential"
_POTENTIAL = "U in d²Ψ/dr*² + (ω² - U) Ψ = 0"

STEPS = (
    Step(
        "greybody",
        (Stage("scattering.greybody.find_greybody"),),
        needs=("orbits",),
        record=Greybody,
        quantities=(Quantity("greybody", ONE, _GREYBODY, r"\Gamma"),),
        inputs=(SPIN,),
        axes=(FREQUENCY, MULTIPOLE),
        imprecise=Flag.imprecise_greybody,
        in_all=False,
        cost=3e-6,
        subject="Greybody factors",
    ),
    Step(
        "wave_potential",
        (Stage("scattering.potential.find_potential"),),
        record=WavePotential,
        quantities=(Quantity("wave_potential", "1/length^2", _POTENTIAL, "U"),),
        inputs=(SPIN,),
        axes=(RADIUS, MULTIPOLE),
        in_all=False,
        cost=2e-8,
        subject="Potentials",
    ),
)
