"""The catalogue's families for the oracle, written from their papers and not from data/metrics."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath as mp

from tests.support.oracle_series import exp, sqrt, tanh


@dataclass
class Metric:
    """f, the product f·g and h, as functions of a radial coordinate that starts at `edge`."""

    f: Callable
    fg: Callable = lambda r: 0 * r + 1
    h: Callable = lambda r: r**2
    edge: object = 0
    throat: bool = False  # at the edge
    mass: object = None  # given only if the metric is not asymptotically flat
    digits: int = 0  # that its coefficients need, beyond what the size of the charges suggests


def einstein_aether_2(M, c13, c14):
    if c14 > 2 * c13:
        return None
    square = (2 * c13 - c14) * (2 - c14) ** 2 * M**2 / (8 * (1 - c13))
    return Metric(lambda r: 1 - (2 - c14) * M / r - square / r**2)


def einstein_aether_1(M, c13):
    quartic = 27 * c13 * M**4 / (16 * (1 - c13))
    return Metric(lambda r: 1 - 2 * M / r - quartic / r**4)


def hayward(M, l):
    return Metric(lambda r: 1 - 2 * M * r**2 / (r**3 + 2 * M * l**2))


def modified_hayward(M, l):
    cosine = 1 - 27 * l**2 / (8 * M**2)  # Viète's solution of r³ - 2 M r² + 2 M l² = 0
    if cosine < -1 - 4e-15:
        return None
    angle = mp.acos(max(cosine, -1))
    outer, inner = (2 * M / 3 * (1 + 2 * mp.cos((angle - k * mp.pi) / 3)) for k in (0, 2))
    return Metric(hayward(M, l).f, lambda r: (r**6 + inner**6) / (r**6 + outer**4 * inner**2))


def cfm(M, beta):
    pole = (4 * beta - 1) * M / 2
    return Metric(
        lambda r: 1 - 2 * M / r,
        lambda r: (1 - 3 * M / (2 * r)) / (1 - pole / r),
        edge=pole if pole >= 2 * M else 0,
        throat=pole >= 2 * M,
    )


def emd(M, q):
    """In the coordinate of Garfinkle, Horowitz and Strominger, which is not areal."""
    return Metric(lambda r: 1 - 2 * M / r, h=lambda r: r * (r - q**2 / M), edge=q**2 / M)


def jnw(M, nu):
    if nu == 1:
        return FAMILIES["schwarzschild"](M)
    edge = 2 * M / nu
    return Metric(
        lambda r: (1 - edge / r) ** nu, h=lambda r: r**2 * (1 - edge / r) ** (1 - nu), edge=edge
    )


def gauss_bonnet(M, alpha):
    edge = mp.cbrt(-8 * alpha * M) if alpha < 0 else 0
    return Metric(lambda r: 1 - 4 * M * r / (r**2 + sqrt(r**4 + 8 * alpha * M * r)), edge=edge)


def dymnikova(M, l):
    # It differs from Schwarzschild by exp(-4 M²/l²), which below 1e-330 is no longer a float.
    digits = min(int(2 * M**2 / l**2), 330)
    return Metric(lambda r: 1 - 2 * M / r * (1 - exp(-(r**3) / (2 * M * l**2))), digits=digits)


def de_sitter(M, Lambda):
    if 9 * Lambda * M**2 > 1 - 1e-15:  # no static region is left
        return None
    return Metric(lambda r: 1 - 2 * M / r - Lambda * r**2 / 3, mass=M if Lambda else None)


FAMILIES = {
    "schwarzschild": lambda M: Metric(lambda r: 1 - 2 * M / r),
    "reissner-nordstrom": lambda M, q: Metric(lambda r: 1 - 2 * M / r + q**2 / r**2),
    "einstein-aether-1": einstein_aether_1,
    "einstein-aether-2": einstein_aether_2,
    "bardeen": lambda M, q: Metric(lambda r: 1 - 2 * M * r**2 / (r**2 + q**2) ** 1.5),
    "hayward": hayward,
    "modified-hayward": modified_hayward,
    "bronnikov": lambda M, q: Metric(lambda r: 1 - 2 * M / r * (1 - tanh(q**2 / (2 * M * r)))),
    "euler-heisenberg": lambda M, q, alpha: Metric(
        lambda r: 1 - 2 * M / r + q**2 / r**2 - 2 * alpha * q**4 / (5 * r**6)
    ),
    "frolov": lambda M, q, l: Metric(
        lambda r: 1 - (2 * M * r - q**2) * r**2 / (r**4 + (2 * M * r + q**2) * l**2)
    ),
    "kazakov-solodukhin": lambda M, a: Metric(
        lambda r: (sqrt(r**2 - a**2) - 2 * M) / r, edge=abs(a)
    ),
    "cfm": cfm,
    "cfm-a": cfm,
    "cfm-b": cfm,
    "emd": emd,
    "jnw": jnw,
    "simpson-visser": lambda M, a: Metric(
        lambda r: 1 - 2 * M / sqrt(r**2 + a**2), h=lambda r: r**2 + a**2, throat=a != 0
    ),
    "gauss-bonnet-4d": gauss_bonnet,
    "dymnikova": dymnikova,
    "ayon-beato-garcia": lambda M, q: Metric(
        lambda r: 1 - 2 * M * r**2 / (r**2 + q**2) ** 1.5 + q**2 * r**2 / (r**2 + q**2) ** 2
    ),
    "ghosh-culetu": lambda M, k: Metric(lambda r: 1 - 2 * M / r * exp(-k / r)),
    "tidal-charge": lambda M, beta: Metric(lambda r: 1 - 2 * M / r + beta / r**2),
    "quantum-oppenheimer-snyder": lambda M, alpha: Metric(
        lambda r: 1 - 2 * M / r + alpha * M**2 / r**4
    ),
    "schwarzschild-de-sitter": de_sitter,
}
