"""The groups `time`, `source` and `source_profiles`."""

from math import log, nan, pi

import numpy as np

from rzscan.kernels.flags import Flag
from rzscan.kernels.modes.steps import MULTIPOLE, OVERTONE, SPIN
from rzscan.kernels.options import ChargeFormula, Choice
from rzscan.kernels.point import Point
from rzscan.kernels.profiles.steps import RADIUS
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.source.bodies import sources
from rzscan.kernels.step import NO_ORBIT, ONE, Quantity, Stage, Step


class Time(Record):
    """The scale of t."""

    point: Point = pointer(Point)
    time_scale: Lanes = lanes()


class Observed(Record):
    """A spacetime at the mass and distance of a source."""

    point: Point = pointer(Point)
    seconds: Lanes = lanes()  # these two are the source's
    distance: Lanes = lanes()
    mass: Lanes = lanes()  # the length that is set to the source's GM/c^2; 0 for the quantity
    shadow_diameter_uas: Lanes = lanes()
    theta_infinity_uas: Lanes = lanes()
    delay_s: Lanes = lanes()
    isco_frequency_hz: Lanes = lanes()
    hertz: Lanes = lanes()


# The images are those of Bozza (2002).
OBSERVABLES = (
    Quantity(
        "shadow_diameter_uas", "µas", "angular diameter of the shadow, in µas", r"d_\mathrm{sh}"
    ),
    Quantity(
        "theta_infinity_uas",
        "µas",
        "where the relativistic images crowd: its radius, in µas",
        r"\theta_\infty",
    ),
    Quantity(
        "separation_uas",
        "µas",
        "s, from there to the outermost such image, in µas",
        "s",
        function=lambda theta_infinity_uas, strong_a, strong_b: (
            theta_infinity_uas * np.exp((strong_b - 2 * pi) / strong_a)
        ),
    ),
    Quantity(
        "r_mag",
        ONE,
        "by how many magnitudes that image outshines the others",
        r"r_\mathrm{mag}",
        function=lambda strong_a, status: np.where(
            status & Flag.no_shadow.value, nan, 5 * pi / (strong_a * log(10))
        ),
    ),
    Quantity(
        "delay_s", "s", "delay of the second such image behind the first, in s", r"\Delta T_{2,1}"
    ),
    Quantity(
        "isco_frequency_hz",
        "Hz",
        "orbital frequency at the ISCO, omega_isco/2π, in Hz",
        r"\nu_\mathrm{ISCO}",
    ),
)
_HERTZ = Quantity("hertz", "Hz", "an angular frequency times this is in Hz", r"\nu_1")
_MODES = (
    Quantity(
        "qnm_re_hz",
        "Hz",
        "frequency of the mode, qnm_re/2π, in Hz",
        r"\mathrm{Re}\,\nu",
        group="source",
        function=lambda qnm_re, hertz: qnm_re * hertz,
    ),
    Quantity(
        "qnm_im_hz",
        "Hz",
        "qnm_im/2π in Hz, which is -1/(2π qnm_damping_s)",
        r"\mathrm{Im}\,\nu",
        group="source",
        function=lambda qnm_im, hertz: qnm_im * hertz,
    ),
    Quantity(
        "qnm_damping_s",
        "s",
        "time in which the mode's amplitude falls by e, in s",
        r"\tau",
        group="source",
        function=lambda qnm_im, hertz: -1 / (2 * pi * qnm_im * hertz),
    ),
)
_PROFILES = (
    Quantity(
        "kepler_frequency_hz",
        "Hz",
        "kepler_frequency/2π, in Hz",
        r"\nu_\mathrm{K}",
        function=lambda kepler_frequency, hertz: kepler_frequency * hertz,
    ),
    Quantity(
        "radial_frequency_hz",
        "Hz",
        "radial_frequency/2π, in Hz",
        r"\nu_r",
        function=lambda radial_frequency, hertz: radial_frequency * hertz,
    ),
)
_SCALE = "√f at infinity: a frequency times this is in the formula's own t"

SOURCE = Choice(
    "source",
    "black hole whose mass and distance give angles in µas, and frequencies in Hz",
    fields=("seconds", "distance"),
    metavar="NAME",
    implies=",".join(each.name for each in OBSERVABLES),
    entries=sources,
)
MASS = ChargeFormula(
    "mass",
    "length that is set to the source's mass",
    default="mass",
    metavar="FORMULA",
    if_unused="--mass applies only with --source",
    implicit=True,
)

STEPS = (
    Step(
        "time",
        (Stage("source.scales.find_time_scale"),),
        record=Time,
        quantities=(Quantity("time_scale", ONE, _SCALE, r"\sqrt{f_\infty}"),),
        in_all=False,
    ),
    Step(
        "source",
        (Stage("source.scales.observe"),),
        needs=("orbits",),
        record=Observed,
        quantities=(*OBSERVABLES, _HERTZ),
        inputs=(SOURCE, MASS),
        flags=NO_ORBIT | Flag.no_shadow,
        in_all=False,
    ),
    Step(
        "source_modes",
        quantities=_MODES,
        inputs=(SPIN, SOURCE, MASS),
        axes=(MULTIPOLE, OVERTONE),
        imprecise=Flag.imprecise_qnm,
        subject="Modes",
    ),
    Step(
        "source_profiles", quantities=_PROFILES, inputs=(SOURCE, MASS), axes=(RADIUS,), in_all=False
    ),
)
