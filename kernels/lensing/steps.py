"""The groups `lensing`, `strong`, `observer` and `nled`, and the deflection along the radius."""

from math import inf

from rzscan.kernels.flags import Flag
from rzscan.kernels.options import Input
from rzscan.kernels.point import Point
from rzscan.kernels.profiles.steps import RADIUS
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.step import ANGLE, LENGTH, ONE, RATE, Quantity, Stage, Step
from rzscan.kernels.symbols import BEND, BEND_ISCO

_RAY, _LIMIT = "bending of the ray that turns at", "in deflection → -a ln(ξ/xi_ps - 1) + b"


class Deflection(Record):
    """The ray that turns at one radius."""

    point: Point = pointer(Point)
    radius: Lanes = lanes()
    deflection: Lanes = lanes()


class Strong(Record):
    """The strong-deflection limit."""

    point: Point = pointer(Point)
    strong_a: Lanes = lanes()
    strong_b: Lanes = lanes()
    lyapunov: Lanes = lanes()


class Observer(Record):
    """A static observer."""

    point: Point = pointer(Point)
    radius: Lanes = lanes()
    shadow_radius: Lanes = lanes()


class NledRing(Record):
    """The light ring of the photons of non-linear electrodynamics."""

    point: Point = pointer(Point)
    nled_r_ps: Lanes = lanes()
    nled_xi_ps: Lanes = lanes()


_SEEN, _OWN = "R sin α of the shadow, for a static observer at R", "of the photons' own light ring"
OBSERVER = Input(
    "observer",
    "areal radius of a static observer of the shadow",
    fields=("radius",),
    metavar="R",
    implies="observer",
    valid=lambda R: 0 < R < inf,
    requirement="the observer's radius must be a positive number",
)

STEPS = (
    Step(
        "lensing",
        (Stage("lensing.integral.deflect_at_isco"),),
        needs=("orbits",),
        quantities=(
            Quantity(
                "deflection_isco", ANGLE, f"{_RAY} r_isco", BEND_ISCO, "exact.deflection_isco"
            ),
        ),
        flags=Flag.no_isco,
        rank=3,
    ),
    Step(
        "turning_rays",
        (Stage("lensing.rays.find_deflection"),),
        record=Deflection,
        quantities=(Quantity("deflection", ANGLE, f"{_RAY} this radius", BEND, group="profiles"),),
        axes=(RADIUS,),
    ),
    Step(
        "strong",
        (Stage("lensing.strong.strong_deflection"),),
        needs=("orbits",),
        record=Strong,
        quantities=(
            Quantity("strong_a", ONE, f"a {_LIMIT}", r"\bar{a}"),
            Quantity("strong_b", ANGLE, f"b {_LIMIT}", r"\bar{b}"),
            Quantity("lyapunov", RATE, "instability rate of the light ring, in t", r"\lambda"),
        ),
        flags=Flag.no_photon_sphere | Flag.no_shadow,
        rank=8,
    ),
    Step(
        "observer",
        (Stage("lensing.observer.find_shadow_radius"),),
        needs=("orbits",),
        record=Observer,
        quantities=(Quantity("shadow_radius", LENGTH, _SEEN, r"r_\mathrm{sh}"),),
        inputs=(OBSERVER,),
        in_all=False,
        flags=Flag.no_photon_sphere | Flag.no_shadow,
    ),
    Step(
        "nled",
        (Stage("lensing.nled.find_nled_ring"),),
        record=NledRing,
        quantities=(
            Quantity("nled_r_ps", LENGTH, f"radius {_OWN}", r"r_\mathrm{ps}^\mathrm{NLED}"),
            Quantity(
                "nled_xi_ps", LENGTH, f"impact parameter {_OWN}", r"\xi_\mathrm{ps}^\mathrm{NLED}"
            ),
        ),
        in_all=False,
        flags=Flag.no_nled_ring,
        cost=2e-6,
    ),
)
