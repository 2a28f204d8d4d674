"""The Taylor terms of special functions about a place z, from their differential equations."""

from typing import Any

from rzscan.kernels.metric.contract import Series
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.series import accumulate, clear, multiply
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import full, minimum, where
from rzscan.kernels.simd.record import EPS, Lanes, Rows


@inline
def _term(c: Series, k: int) -> Any:
    return Noisy(c.value[k], c.error[k])


@inline
def _keep(c: Series, k: int, term: Noisy) -> None:
    c.value[k], c.error[k] = term.value, term.error + 4 * EPS * abs(term.value)


@kernel
def lambert_terms(W: Series, E: Series, z: Lanes, n: int) -> None:
    """The Taylor terms of Lambert's W about z, from its first two.

    With E = exp(W), (E + z) W' = 1 and E' = E W'.
    """
    slope = _term(W, 1)
    _keep(E, 0, Noisy(1 / slope.value - z, relative(slope) / abs(slope.value)))
    for k in range(1, n - 1):
        rise, rest = 0 * slope, k * _term(W, k)
        for j in range(1, k + 1):
            rise = rise + (j / k) * _term(W, j) * _term(E, k - j)
        _keep(E, k, rise)
        for j in range(1, k + 1):
            rest = rest + j * _term(W, j) * _term(E, k + 1 - j)
        _keep(W, k + 1, (-1 / (k + 1)) * rest * slope)


@kernel
def hypergeometric_terms(F: Series, abc: Rows, z: Lanes, n: int) -> None:
    """The Taylor terms of 2F1 about z, from its first two.

    It obeys z (1 - z) F'' + (c - (a + b + 1) z) F' = a b F.
    """
    a, b, c = abc[0], abc[1], abc[2]
    for k in range(n - 2):
        at_zero = (a + k + 1) * (b + k + 1) / ((c + k + 1) * (k + 2)) * _term(F, k + 1)
        linear = (k + 1) * ((1 - 2 * z) * k + c - (a + b + 1) * z)
        rest = (a + k) * (b + k) * _term(F, k) - linear * _term(F, k + 1)
        _keep(F, k + 2, where(z == 0, at_zero, 1 / (z * (1 - z) * ((k + 1) * (k + 2))) * rest))


@kernel
def compose(out: Series, terms: Series, z: Series, spare: Series, n: int) -> None:
    """out = the sum of terms[k] (z - z[0])^k, by Horner's rule. z loses its first term."""
    z.value[0], z.error[0] = full(0), full(0)
    clear(out, full(0), n)
    for k in range(n - 1, -1, -1):
        multiply(spare, out, z, n)
        clear(out, full(0), n)
        out.value[0], out.error[0], out.nonzero = terms.value[k], terms.error[k], 1
        accumulate(out, spare, n)
    out.known, out.analytic = minimum(z.known, n), z.analytic
