"""The axis `impact`, and the groups `rings`, `rays` and `image`."""

from math import inf

from rzscan.kernels.flags import Flag
from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.options import Axis, Input, RadialFormula
from rzscan.kernels.point import Point, TurningPoint
from rzscan.kernels.simd.record import (
    Lanes,
    Mask,
    Record,
    Rows,
    integer,
    lanes,
    mask,
    nested,
    pointer,
    rows,
)
from rzscan.kernels.step import ANGLE, LENGTH, ONE, Quantity, Stage, Step

RAYS_PROMISE = 1e-9  # also of the rings
IMAGE_PROMISE = 1e-7
MOST_STOPS = 200  # that an emissivity may ask for; beyond these, the error is infinite
MOST_PANELS = 600  # that are tried along one ray; beyond these, the error is infinite
CROSSINGS = 3


class Path(Record):
    """One leg of a ray, from its deepest point at t = 0 to infinity at t = 1."""

    end: TurningPoint = nested(TurningPoint)  # the deepest point, where the ray may not turn
    turns: Mask = mask()  # so it has a second leg
    central: Mask = mask()  # it comes closer to a centre than the walk did
    singular: Mask = mask()  # it ends on a singularity
    peak: Lanes = lanes()  # the t at which the integrand peaks, by a light ring; or NaN
    peak_width: Lanes = lanes()
    tolerance: Lanes = lanes()  # of each panel's angle, in radians or of a smaller angle
    count: int = integer()
    t: Rows = rows(MOST_PANELS + 1)  # the panels' edges; one that was not taken is empty
    angle: Rows = rows(MOST_PANELS + 1)  # swept from the deepest point to each edge
    error: Rows = rows(MOST_PANELS + 1)  # of that


class Rings(Record):
    """The edges of the images of a face-on disc."""

    point: Point = pointer(Point)
    path: Path = nested(Path)
    xi_inner_shadow: Lanes = lanes()
    xi_ring1_in: Lanes = lanes()
    xi_ring1_out: Lanes = lanes()
    xi_ring2_in: Lanes = lanes()
    xi_ring2_out: Lanes = lanes()


class Emission(Record):
    """How the gas and the disc shine."""

    point: Point = pointer(Point)
    emissivity: MetricRecord = nested(MetricRecord)
    redshift_power: Lanes = lanes()
    count: int = integer()
    stops: Rows = rows(MOST_STOPS)  # the u at which a panel must end; 0 or NaN for none
    unresolved: Mask = mask()


class Integral(Record):
    """An intensity, while its panels are added."""

    value: Lanes = lanes()
    error: Lanes = lanes()
    largest: Lanes = lanes()  # of the panels that were tried
    panel: Lanes = lanes()  # the last one
    panel_error: Lanes = lanes()


class WantedOfRay(Record):
    """1 for each quantity that is asked for. Another takes no time, and sets no flag."""

    swept_angle: int = integer()
    r_crossing1: int = integer()
    r_crossing2: int = integer()
    r_crossing3: int = integer()
    intensity_static: int = integer()
    intensity_infall: int = integer()
    intensity_disc: int = integer()


class Ray(Record):
    """The ray of one impact parameter."""

    point: Point = pointer(Point)
    image: Emission = pointer(Emission)  # if an intensity is wanted
    impact: Lanes = lanes()
    wanted: WantedOfRay = nested(WantedOfRay)
    path: Path = nested(Path)
    swept_angle: Lanes = lanes()
    r_crossing: Rows = rows(CROSSINGS)
    static: Integral = nested(Integral)
    infall: Integral = nested(Integral)
    repelled: Mask = mask()  # N^2 exceeds 1 on the path, so no gas falls along it from rest
    intensity_static: Lanes = lanes()
    intensity_infall: Lanes = lanes()
    intensity_disc: Lanes = lanes()


IMPACT = Axis(
    "impact",
    "impact parameter",
    "0:15:151",
    keyword="impacts",
    implies="rays",
    valid=lambda xi: 0 <= xi < inf,
    requirement="impacts must be finite numbers, and not negative",
    units=LENGTH,
    latex=r"\xi",
)
EMISSIVITY = RadialFormula(
    "emissivity",
    "emissivity j, in r, the charges and a point's quantities",
    "1/r^4",
    metavar="FORMULA",
    implies="image",
)
REDSHIFT_POWER = Input(
    "redshift_power",
    "power p of the redshift: 4 for the bolometric intensity, 3 in many papers",
    4,
    metavar="P",
    implies="image",
)
_RINGS = (
    Quantity(
        "xi_inner_shadow", LENGTH, "impact parameter of the ray that sweeps π/2", r"\xi_\mathrm{is}"
    ),
    *(
        Quantity(
            f"xi_ring{n}_{side}",
            LENGTH,
            f"{edge} edge of the {ring} ring, where a ray sweeps {2 * n + 1}π/2",
            rf"\xi_{n}^\mathrm{{{side}}}",
        )
        for n, ring in ((1, "lensing"), (2, "photon"))
        for side, edge in (("in", "inner"), ("out", "outer"))
    ),
)
_RAYS = (
    Quantity("swept_angle", ANGLE, "angle that the ray from infinity sweeps in all", r"\phi"),
    *(
        Quantity(
            f"r_crossing{k + 1}",
            LENGTH,
            f"radius of the ray after {angle}, where it crosses a face-on disc",
            f"r_{k + 1}",
            f"r_crossing.{k}",
        )
        for k, angle in enumerate(("π/2", "3π/2", "5π/2"))
    ),
)
_IMAGE = tuple(
    Quantity(
        f"intensity_{name}", ONE, f"intensity of {what}", rf"I_\mathrm{{{name}}}", group="image"
    )
    for name, what in (
        ("static", "transparent gas at rest"),
        ("infall", "transparent gas in free fall from rest at infinity"),
        ("disc", "a face-on disc at rest, over three crossings"),
    )
)

STEPS = (
    Step(
        "rings",
        (Stage("imaging.rings.find_rings"),),
        needs=("orbits",),
        record=Rings,
        quantities=_RINGS,
        flags=Flag.no_photon_sphere | Flag.no_shadow,
        in_all=False,
        cost=5e-6,
    ),
    # These two come after every quantity that an emissivity may use.
    Step(
        "image",
        (Stage("imaging.emissivity.find_stops"),),
        record=Emission,
        inputs=(EMISSIVITY, REDSHIFT_POWER),
        in_all=False,
        rank=2000,
    ),
    Step(
        "rays",
        (Stage("imaging.rays.trace_ray"),),
        needs=("orbits",),
        record=Ray,
        quantities=(*_RAYS, *_IMAGE),
        axes=(IMPACT,),
        in_all=False,
        cost=4e-7,
        rank=2001,
    ),
)
