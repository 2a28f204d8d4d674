"""N^2 - 1 and B^2 - 1, without the cancellation that they have far away."""

from rzscan.kernels.jit import inline
from rzscan.kernels.memory import call
from rzscan.kernels.metric import FAR
from rzscan.kernels.point import Spacetime
from rzscan.kernels.record import Lanes


@inline
def less_flat(s: Spacetime) -> tuple[Lanes, Lanes]:
    """delta = N^2 - 1 and beta = B^2 - 1 at the metric's u. Leaves y[0] and y[1] there."""
    m, limit = s.metric, s.f_infinity
    call(m.evaluate, FAR, m)
    return (m.f[0] + (m.f[1] - limit)) / limit, (m.B2[0] + (m.B2[1] - limit)) / limit
