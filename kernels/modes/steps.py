"""The group `qnm`. It has no stage: rzscan/compute/modes.py solves for the mode, with LAPACK."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.step import RATE, Quantity, Step

_MODE = (
    Quantity(
        "qnm_re", RATE, "frequency of the fundamental test-field mode", r"\mathrm{Re}\,\omega"
    ),
    Quantity("qnm_im", RATE, "imaginary part of that frequency", r"\mathrm{Im}\,\omega"),
)

STEPS = (Step("qnm", quantities=_MODE, imprecise=Flag.imprecise_qnm, rank=9),)
