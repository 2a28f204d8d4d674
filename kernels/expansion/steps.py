"""The group `coefficients`, the start of their refinement, and the series at infinity."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.metric.contract import MAX_TERMS
from rzscan.kernels.point import MAX_ORDER, Point
from rzscan.kernels.simd.record import Lanes, Record, Rows, lanes, pointer, rows
from rzscan.kernels.step import LENGTH, ONE, Quantity, Stage, Step


class Start(Record):
    """What ball arithmetic takes over from the search. The last four are 1 or 0."""

    point: Point = pointer(Point)
    r0: Lanes = lanes()
    u0: Lanes = lanes()  # NaN if more digits would not help
    u0_error: Lanes = lanes()
    shift: Lanes = lanes()  # the s of a formula whose u is 1/(r + s)
    horizon: Lanes = lanes()
    double: Lanes = lanes()  # f has a double zero there
    folded: Lanes = lanes()  # and so has x
    expandable: Lanes = lanes()


class Tail(Record):
    """The terms of N^2 and B in powers of M/R."""

    point: Point = pointer(Point)
    N2: Rows = rows(MAX_TERMS)
    B: Rows = rows(MAX_TERMS)


def _fraction(c: str, function: str) -> list[Quantity]:
    return [
        Quantity(f"{c}{k}", ONE, f"coefficient {k} of {function}", f"{c}_{k}", f"{row}.{k}", k)
        for row in [f"{c.upper()}.fraction"]
        for k in range(MAX_ORDER + 1)
    ]


_ALLOWED = "P1 ≤ 2.3e-4 and P2 ≤ 2.3e-5"
_COEFFICIENTS = (
    Quantity("mass", LENGTH, "mass, from the 1/r term of N²", "M", "exact.mass"),
    Quantity("r0", LENGTH, "horizon radius; without one, 2 mass or the given surface", "r_0"),
    Quantity("n0", ONE, "N² at r0", "n_0"),
    Quantity("epsilon", ONE, "2 mass/r0 - (1 - n0)", r"\epsilon"),
    *_fraction("a", "N²"),
    *_fraction("b", "B"),
    Quantity("l2", ONE, "Euclidean norm of the coefficients", "L^2"),
    Quantity("linf", ONE, "largest coefficient, in absolute value", r"L^\infty"),
    Quantity("ppn_beta", ONE, "PPN parameter beta", r"\beta_\mathrm{PPN}"),
    Quantity("ppn_gamma", ONE, "PPN parameter gamma", r"\gamma_\mathrm{PPN}"),
    Quantity("ppn_p1", ONE, "distance of ppn_beta from 1", r"\mathcal{P}_1"),
    Quantity("ppn_p2", ONE, "distance of ppn_gamma from 1", r"\mathcal{P}_2"),
    Quantity("ppn_allowed", ONE, _ALLOWED, r"\mathrm{PPN\ allowed}", is_boolean=True),
)

STEPS = (
    Step(
        "coefficients",
        (Stage("expansion.coefficients.find_coefficients"), Stage("expansion.summary.summarise")),
        quantities=_COEFFICIENTS,
        flags=Flag.coefficient_pole,
        imprecise=Flag.imprecise_coefficients,
        rank=1,
    ),
    Step("start", (Stage("expansion.refined.read_start"),), record=Start),
    Step("tail", (Stage("expansion.tail.find_tail"),), record=Tail),
)
