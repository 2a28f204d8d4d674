"""The groups `approximant`, `errors` and `uncertainty`."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import RZ, Point
from rzscan.kernels.simd.record import Lanes, Record, Rows, lanes, pointer, rows
from rzscan.kernels.step import ANGLE, LENGTH, NO_FLAG, NO_ORBIT, ONE, RATE, Quantity, Stage, Step
from rzscan.kernels.symbols import BEND, BEND_ISCO, KEPLER, OMEGA_ISCO, X_ISCO, X_PS, XI_PS

_ORBITS = (
    ("x_ps", ONE, X_PS),
    ("xi_ps", LENGTH, XI_PS),
    ("x_isco", ONE, X_ISCO),
    ("omega_isco", RATE, OMEGA_ISCO),
    ("deflection_isco", ANGLE, BEND_ISCO),
)
_ROWS = ("N2", "dN", "d2N", "B2", "dB", "d2B", "omega_k", "deflection")
_LARGEST = "largest relative error of"
_ERRORS = (
    ("N2", f"{_LARGEST} the truncated N²", "N^2"),
    ("B2", f"{_LARGEST} the truncated B²", "B^2"),
    ("dN", f"{_LARGEST} dN/dx", r"\partial_x N"),
    ("d2N", f"{_LARGEST} d²N/dx²", r"\partial_x^2 N"),
    ("dB", f"{_LARGEST} dB/dx", r"\partial_x B"),
    ("d2B", f"{_LARGEST} d²B/dx²", r"\partial_x^2 B"),
    ("omega_k", f"{_LARGEST} the Kepler frequency", KEPLER),
    ("deflection", f"{_LARGEST} the deflection", BEND),
)
_ORBIT_ERRORS = {"xi_ps": XI_PS, "omega_isco": OMEGA_ISCO}
_MISSING = NO_ORBIT | Flag.approximant_pole | Flag.approximant_no_orbit


class Errors(Record):
    """The approximant's largest relative errors."""

    point: Point = pointer(Point)
    error: Rows = rows(len(_ROWS))


class OrbitErrors(Record):
    """The relative errors of the approximant's orbits."""

    point: Point = pointer(Point)
    error_xi_ps: Lanes = lanes()
    error_omega_isco: Lanes = lanes()


def _of_approximant(name: str, units: str, latex: str) -> Quantity:
    meaning = f"{name} of the truncated metric"
    return Quantity(f"rz_{name}", units, meaning, rf"[{latex}]_\mathrm{{RZ}}", f"rz.{name}")


def _error(name: str, meaning: str, latex: str, field: str = "") -> Quantity:
    return Quantity(f"error_{name}", ONE, meaning, rf"\sigma[{latex}]", field, group="errors")


def _uncertainty(row: int, group: str) -> Quantity:
    meaning, latex = f"the estimated error behind imprecise_{group}", rf"u_\mathrm{{{group}}}"
    return Quantity(f"uncertainty_{group}", ONE, meaning, latex, f"uncertainty.{row}")


STEPS = (
    Step(
        "approximant",
        (
            Stage("truncation.approximant.set_up_approximant"),
            Stage("exterior.walk.find_exterior", RZ),
            Stage("orbits.stage.find_orbits", RZ),
            Stage("lensing.integral.deflect_at_isco", RZ),
            Stage("truncation.approximant.flag_approximant"),
        ),
        needs=("coefficients", "orbits"),
        quantities=tuple(_of_approximant(*row) for row in _ORBITS),
        flags=_MISSING,
        imprecise=Flag.imprecise_approximant,
        rank=4,
    ),
    Step(
        "function_errors",
        (Stage("truncation.errors.find_errors"),),
        needs=("approximant",),
        record=Errors,
        quantities=tuple(_error(*row, f"error.{_ROWS.index(row[0])}") for row in _ERRORS),
        imprecise=Flag.imprecise_approximant,
        cost=2e-6,
        rank=4,
    ),
    Step(
        "errors",
        (Stage("truncation.approximant.find_orbit_errors"),),
        needs=("approximant",),
        record=OrbitErrors,
        quantities=tuple(
            _error(name, f"relative error of rz_{name}", latex)
            for name, latex in _ORBIT_ERRORS.items()
        ),
        flags=_MISSING,
        imprecise=Flag.imprecise_approximant,
        rank=5,
    ),
    Step(
        "uncertainty",
        needs=("lensing", "approximant"),
        quantities=tuple(map(_uncertainty, range(3), ("coefficients", "orbits", "approximant"))),
        flags=Flag.imprecise_coefficients | Flag.imprecise_orbits | Flag.imprecise_approximant,
        imprecise=NO_FLAG,
    ),
)
