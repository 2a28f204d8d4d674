"""Mini boson stars, which the kernels solve for at each point."""

from rzscan.kernels.star_state import C99, FREQUENCY, MASS, STATE_ROWS
from rzscan.metrics.compiled import Compiled

BOSON_STAR = Compiled(
    evaluate="star.evaluate",
    expand="star.expand",
    areal=True,
    charges=("phi0",),
    state_rows=STATE_ROWS,
    cost=5e-4,
    extras={"star_mass": MASS, "star_frequency": FREQUENCY, "star_c99": C99},
)
