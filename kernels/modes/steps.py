"""The group `qnm`, with its input `spin` and its axes `multipole` and `overtone`."""

import numpy as np

from rzscan.kernels.flags import Flag
from rzscan.kernels.options import Axis, Input
from rzscan.kernels.point import Point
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
from rzscan.kernels.step import NO_FLAG, ONE, RATE, Quantity, Stage, Step

GRID_SIZES = np.array([6, 9, 12, 16, 20, 25, 30, 36, 42, 50, 60])  # the sizes of the grids on lanes
MOST_NODES = int(GRID_SIZES[-1])
MOST_STEPS = 20  # of Arnoldi's method
MOST_OVERTONE = 7  # beyond this, rounding leaves no mode of a low multipole
MOST_MULTIPOLE = 10**6  # and beyond this, too little of the damping


class Sampled(Record):
    """The wave equation on one grid, divided by p. A complex number takes two rows."""

    G: Rows = rows(MOST_NODES)  # these two are real samples, as they came
    C: Rows = rows(MOST_NODES)
    inverted: Mask = mask()  # where `C` holds B, and not 1/B
    dp: Rows = rows(2 * MOST_NODES)
    q: Rows = rows(2 * MOST_NODES)
    H: Rows = rows(2 * MOST_NODES)
    dH: Rows = rows(2 * MOST_NODES)
    w: Rows = rows(2 * MOST_NODES)
    phase: Rows = rows(2 * MOST_NODES)  # H itself
    LU: Rows = rows(2 * MOST_NODES**2)


class ModeSolve(Record):
    """One mode, and what a slower search for it would need."""

    point: Point = pointer(Point)
    spin: Lanes = lanes()
    multipole: Lanes = lanes()
    overtone: Lanes = lanes()
    r0: Lanes = lanes()
    s_re: Lanes = lanes()  # s = -i omega r0; the light ring's mode, or NaN
    s_im: Lanes = lanes()
    error: Lanes = lanes()  # inf unless it surely has this overtone's number
    final: Lanes = lanes()  # 1 if finer grids would do no better
    Y_outer: Lanes = lanes()  # the rest of the `Problem`; NaN where there are no modes
    infinite: Lanes = lanes()
    outer_slope: Lanes = lanes()
    inner_slope: Lanes = lanes()
    Y_ps: Lanes = lanes()
    xi2: Lanes = lanes()
    caution: Lanes = lanes()  # the factor on an error that is estimated from the last steps
    level: Lanes = lanes()  # on which the error was least
    missed: Lanes = lanes()  # the error from features that the grids miss, whoever finds the mode
    shoulder: Lanes = lanes()  # ξ/r0 on a shoulder of the potential, or NaN
    narrow: Mask = mask()  # there may be such features
    previous: int = integer()  # the overtone of the last call, plus 1
    in_order: Mask = mask()  # a higher overtone of the list is, and so all before it are
    grid: Sampled = nested(Sampled)
    modes: Rows = rows(2 * (MOST_OVERTONE + 1))  # s of each overtone so far
    basis: Rows = rows(4 * MOST_NODES * (MOST_STEPS + 1))  # these two are Arnoldi's
    polynomials: Rows = rows((MOST_STEPS + 1) * (MOST_STEPS + 2))


_MODE = (
    ("qnm_re", RATE, "frequency of the quasinormal mode", r"\mathrm{Re}\,\omega"),
    ("qnm_im", RATE, "imaginary part of that frequency", r"\mathrm{Im}\,\omega"),
)
_ERROR = ("uncertainty_qnm", ONE, "estimated relative error of the mode", r"\delta\omega/\omega")

_UNUSED = "spin and multipole choose a mode or a wave: add 'qnm' or 'greybody' to the quantities"
SPIN = Input(
    "spin",
    "field's spin",
    default=0,
    metavar="S",
    if_unused=_UNUSED,
    whole=(0, 2),
    choices=(
        "a scalar test field",
        "an electromagnetic test field",
        "axial gravitational waves, assuming Einstein's equations and an unperturbed anisotropic "
        "fluid",
    ),
)
MULTIPOLE = Axis(
    "multipole",
    "multipole",
    default=2,
    metavar="L",
    if_unused=_UNUSED,
    whole=("spin", MOST_MULTIPOLE),
    symbol="l",
    latex=r"\ell",
)
OVERTONE = Axis(
    "overtone",
    "overtone",
    default=0,
    metavar="N",
    if_unused="overtone chooses a mode: add 'qnm' to the quantities",
    whole=(0, MOST_OVERTONE),
    implicit=True,
    symbol="n",
)

STEPS = (
    Step(
        "qnm",
        (Stage("modes.continuation.find_mode"),),
        needs=("orbits",),
        record=ModeSolve,
        quantities=(*(Quantity(*row) for row in _MODE), Quantity(*_ERROR, group="uncertainty_qnm")),
        inputs=(SPIN,),
        axes=(MULTIPOLE, OVERTONE),
        imprecise=Flag.imprecise_qnm,
        cost=3e-6,
        rank=9,
        solver="modes.solver.solve_modes",
        relative_cost=lambda multipole, overtone: (1 + overtone) ** 2,
        subject="Modes",
    ),
    Step("uncertainty_qnm", imprecise=NO_FLAG, in_all=False),
)
