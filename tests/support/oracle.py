"""The default quantities in mpmath, by plain methods that share no code with rzscan.

`oracle("bardeen", {"q": 0.5})` gives each quantity as a float, NaN where it does not exist, and
"flags": a sorted list of names, from bits 0 to 8 and approximant_pole. Cancellation is met with
digits, not with care. Floats only say where to look for a root; mpmath confirms and finds it.

At a pole of a coefficient (Hayward at extremality) the values are those of the charge as it was
rounded: tiny or huge, not zero or infinite.
"""

import math
from itertools import pairwise, zip_longest

import mpmath as mp
import numpy as np

from tests.support.oracle_metrics import FAMILIES, Metric
from tests.support.oracle_series import Series, sqrt

NAN = math.nan
ORBIT_DIGITS = 40
EXTREMAL = 1e-15  # a minimum of f that is this near to zero is a double horizon
OFFSETS = np.geomspace(1e-11, 1e7, 2500)  # from the edge, in units of M
GAUSS = list(zip(*(part.tolist() for part in np.polynomial.legendre.leggauss(12)), strict=True))
ORBITS = ("x_ps", "xi_ps", "x_isco", "omega_isco", "deflection_isco")


def oracle(name, charges, order=4):
    """Every quantity of the four default groups for a catalogue entry, and its flags."""
    smallest = min([1, *(size for v in charges.values() for size in (abs(v), abs(v - 1)) if size)])
    digits = 60 + int(-math.log10(smallest) * (24 + 4 * order))
    values, flags = dict.fromkeys(names(order), NAN), {"invalid"}
    with mp.workdps(digits):
        charges = {key: mp.mpf(float(value)) for key, value in ({"M": 1} | charges).items()}
        try:
            metric = FAMILIES[name](**charges)
        except ZeroDivisionError:
            metric = None
        if metric is not None:
            with mp.workdps(digits + 2 * metric.digits), np.errstate(all="ignore"):
                found, flags = solve(metric, charges["M"], order)
            values |= {key: float(value) for key, value in found.items()}
    values["ppn_allowed"] = values["ppn_p1"] <= 2.3e-4 and values["ppn_p2"] <= 2.3e-5
    return values | {"flags": sorted(flags)}


def names(order):
    return [
        *("mass", "r0", "n0", "epsilon"),
        *(f"{letter}{k}" for letter in "ab" for k in range(order + 1)),
        *("l2", "linf", "ppn_beta", "ppn_gamma", "ppn_p1", "ppn_p2", "r_ps", "r_isco"),
        *ORBITS,
        *(f"rz_{name}" for name in ORBITS),
    ]


def solve(metric, scale, order):
    """The quantities that exist, and the flags."""
    horizon, outer, flags = exterior(metric, scale)
    values = orbits(metric, metric.edge if horizon is None else horizon, outer, scale, flags)
    if metric.mass is None:
        mass, c2, d1 = far_field(metric, scale)
    else:
        mass = metric.mass
    values["mass"] = mass
    start = horizon if horizon is not None else coordinate_of(metric, 2 * mass, scale)
    if horizon is not None:
        values["r0"] = sqrt(metric.h(horizon))
    if metric.mass is not None or start is None:
        return values, flags | {"no_expansion"}

    r0 = sqrt(metric.h(start))
    n0 = metric.f(start) if horizon is None else 0
    epsilon, a0, b0 = (chop(v) for v in (2 * mass / r0 - 1 + n0, c2 / r0**2, d1 / r0))
    N2, B, y = near_field(metric, start, order + 2)
    A = Series(N2.c[1:])
    a = fraction((A - (1 - n0) + epsilon * y - (a0 - epsilon) * y**2) / y**3, order)
    b = fraction((B - 1 - b0 * y) / y**2, order)
    point = [epsilon, a0, *a, b0, *b]
    gamma = 1 + b0 * r0 / mass
    beta = gamma + a0 * r0**2 / (2 * mass**2)
    values |= {f"a{k}": v for k, v in enumerate([a0, *a])}
    values |= {f"b{k}": v for k, v in enumerate([b0, *b])}
    values |= {"r0": r0, "n0": n0, "epsilon": epsilon, "l2": mp.norm(point)}
    values |= {"linf": mp.norm(point, mp.inf), "ppn_beta": beta, "ppn_gamma": gamma}
    values |= {"ppn_p1": abs(chop(beta - 1)), "ppn_p2": abs(gamma - 1)}
    values |= compact_radii(values, r0)
    values |= approximant(r0, n0, epsilon, [a0, *a], [b0, *b], scale, flags)
    return values, flags


def chop(value):
    """Zero for what is rounding noise. `oracle` sets the digits so that no true value is."""
    return value if abs(value) > mp.mpf(10) ** (-mp.mp.dps // 2) else mp.mpf(0)


def compact_radii(values, r0):
    return {f"x_{k}": 1 - r0 / values[f"r_{k}"] for k in ("ps", "isco") if f"r_{k}" in values}


def newton(function, low, high):
    """The root in a bracket of a function that gives (value, slope), or None if there is none."""
    low, high = mp.mpf(low), mp.mpf(high)
    at_low, at_high = function(low)[0], function(high)[0]
    if at_low * at_high > 0:
        return None
    x = (low + high) / 2
    for _ in range(4 * mp.mp.dps):
        value, slope = function(x)[:2]
        low, high = (x, high) if value * at_low > 0 else (low, x)
        step = value / slope if slope else mp.inf
        if abs(step) <= abs(x) * mp.mpf(10) ** (-3 * mp.mp.dps // 5):
            return x - step
        x = x - step if low < x - step < high else (low + high) / 2
    return x


def roots(function, lost, nodes, touching=0):
    """The zeros of `function`, ascending, each with the sign that follows it; 0 for a double one.

    `function` maps a series to one that is `lost` terms shorter.
    """

    def at(x):
        return function(Series.variable(x, lost + 2))

    def slope_at(x):
        return function(Series.variable(x, lost + 3)).slope()

    value, slope = at(nodes).c
    crosses = (value[:-1] > 0) != (value[1:] > 0)
    turns = (slope[:-1] > 0) != (slope[1:] > 0)
    may_dip = np.abs(value[:-1]) < 4 * np.diff(nodes) * (np.abs(slope[:-1]) + np.abs(slope[1:]))
    found = []
    for i in np.flatnonzero(np.isfinite(value[:-1] + value[1:]) & (crosses | (turns & may_dip))):
        cuts = [mp.mpf(nodes[i]), mp.mpf(nodes[i + 1])]
        turn = newton(slope_at, *cuts) if turns[i] else None
        if turn is not None and abs(at(turn)[0]) <= touching:
            found.append((turn, 0))
            continue
        for low, high in pairwise(cuts if turn is None else [cuts[0], turn, cuts[1]]):
            if (root := newton(at, low, high)) is not None:
                found.append((root, 1 if at(high)[0] > 0 else -1))
    return found


def scan(inner, outer, scale):
    if outer == mp.inf:
        return float(inner) + float(max(scale, inner)) * OFFSETS
    return float(inner) + float(outer - inner) * OFFSETS / (OFFSETS + 1)


def exterior(metric, scale):
    """The black-hole horizon or None, the cosmological one or infinity, and their flags."""
    zeros = roots(metric.f, 0, scan(metric.edge, mp.inf, scale), EXTREMAL)
    outer = zeros.pop()[0] if zeros and zeros[-1][1] < 0 else mp.inf
    if not zeros:
        return None, outer, {"no_horizon", "throat"} if metric.throat else {"no_horizon"}
    return zeros[-1][0], outer, set() if zeros[-1][1] else {"extremal"}


def coordinate_of(metric, radius, scale):
    """Where the areal radius has this value, if anywhere."""
    if radius <= 0:
        return None
    low, high = metric.edge + scale * mp.mpf("1e-30"), metric.edge + 2 * radius
    return newton(lambda r: metric.h(Series.variable(r, 2)) - radius**2, low, high)


def far_field(metric, scale):
    """The mass, c2 and d1 of N² = 1 - 2 mass/r + c2/r² and B = 1 + d1/r, from two huge radii."""
    far = scale * mp.mpf(10) ** mp.mp.dps
    with mp.workdps(3 * mp.mp.dps + 10):
        near_r, far_r = sqrt(metric.h(far)), sqrt(metric.h(2 * far))
        near_m, far_m = (metric.f(far) - 1) * near_r, (metric.f(2 * far) - 1) * far_r
        c2 = (near_m - far_m) / (1 / near_r - 1 / far_r)
        B = sqrt(metric.fg(far)) / sqrt(metric.h(Series.variable(far, 2)))[1]
        return -near_m / 2, c2, (B - 1) * near_r


def near_field(metric, start, terms):
    """N², B and y = 1 - x as series in x."""
    y = 1 - Series.variable(mp.mpf(0), terms)
    r0, stretch = sqrt(metric.h(Series.variable(start, 2))).c
    areal = r0 / y
    r = start + (areal - r0) / stretch
    for _ in range(terms - 2):  # each pass makes one more term right
        r -= (sqrt(metric.h(r)) - areal) / stretch
    return metric.f(r), sqrt(metric.fg(r)) * r.slope() / areal.slope(), y


def fraction(series, order):
    """c1, c2, ... of c1/(1 + c2 x/(1 + ...)), with zeros after its end."""
    found = []
    while len(found) < order and chop(series[0]):
        found.append(series[0])
        series = Series((series[0] / series).c[1:])
    return found + [0] * (order - len(found))


def orbits(metric, inner, outer, scale, flags):
    """The photon sphere, the ISCO and its deflection. Adds to `flags` what is missing."""

    def ring(r):  # positive where f/h falls outward
        f, h = metric.f(r), metric.h(r)
        return f * h.slope() - f.slope() * h

    def pull(r):  # L² = pull/ring
        return metric.h(r) ** 2 * metric.f(r).slope()

    def stability(r):  # has the sign of dL²/dr
        above, below = pull(r), ring(r)
        return above.slope() * below - above * below.slope()

    def barrier(r):
        return metric.f(r) / metric.h(r)

    values, nodes = {}, scan(inner, outer, scale)
    with mp.workdps(ORBIT_DIGITS):
        rings = roots(ring, 1, nodes)
        unstable = [r for r, sign in rings if sign > 0]
        if "throat" in flags and ring(Series.variable(mp.mpf(nodes[0]), 2))[0] > 0:
            unstable.append(mp.mpf(inner))
        if unstable:
            r = max(unstable, key=barrier)
            values |= {"r_ps": sqrt(metric.h(r)), "xi_ps": 1 / sqrt(barrier(r))}
            if r != inner and barrier(mp.mpf(nodes[0])) > barrier(r):
                flags.add("no_shadow")
        else:
            flags.add("no_photon_sphere")

        marginal = [r for r, _ in roots(stability, 2, nodes)]
        others = [r for r, _ in rings + roots(pull, 1, nodes)]
        cuts = sorted([mp.mpf(nodes[0]), *marginal, *others, mp.mpf(nodes[-1])], reverse=True)
        for high, low in pairwise(cuts):
            middle = Series.variable((low + high) / 2, 3)
            if all(function(middle)[0] > 0 for function in (stability, ring, pull)):
                if low in marginal:
                    r = Series.variable(low, 2)
                    values["r_isco"] = sqrt(metric.h(low))
                    values["omega_isco"] = sqrt(metric.f(r)[1] / metric.h(r)[1])
                    if metric.mass is None:
                        values["deflection_isco"] = deflection(metric, low)
                break
    if "r_isco" not in values:
        flags.add("no_isco")
    return values


def deflection(metric, turn):
    """The bending of the ray that turns at this coordinate, with r = turn/(1 - t²)."""
    top = metric.f(turn) / metric.h(turn)

    def integrand(t):
        r = turn / (1 - t * t)
        h = metric.h(r)
        return 4 * t * r * r / (turn * h) * mp.sqrt(metric.fg(r) / (top - metric.f(r) / h))

    def panel(low, high):
        half = (high - low) / 2
        return half * sum(weight * integrand(low + half * (1 + node)) for node, weight in GAUSS)

    def refined(low, high, whole):
        middle = (low + high) / 2
        left, right = panel(low, middle), panel(middle, high)
        if abs(left + right - whole) < 1e-13 or high - low < 1e-9:
            return left + right
        return refined(low, middle, left) + refined(middle, high, right)

    zero, one = mp.mpf(0), mp.mpf(1)
    angle = refined(zero, one, panel(zero, one)) - mp.pi
    return angle if mp.im(angle) == 0 else NAN


def as_ratio(coefficients):
    """The polynomials P and Q of a truncated fraction, lowest power first."""
    P, Q = [0], [1]
    for c in reversed(coefficients[1:]):  # the tail c x/(1 + P/Q)
        P, Q = [0, *(c * q for q in Q)], [p + q for p, q in zip_longest(P, Q, fillvalue=0)]
    return [coefficients[0] * q for q in Q], [p + q for p, q in zip_longest(P, Q, fillvalue=0)]


def has_pole(Q):
    zeros = np.polynomial.Polynomial([float(q) for q in Q]).trim(1e-30).roots()
    return sum(Q) <= 0 or any(z.imag == 0 and 0 < z.real <= 1 for z in zeros)


def approximant(r0, n0, epsilon, a, b, scale, flags):
    """The rz_ quantities: the same orbits, of the truncated metric, from r0 outward."""

    def ratio(polynomials, x):
        P, Q = 0 * x, 0 * x
        for p, q in reversed(list(zip_longest(*polynomials, fillvalue=0))):
            P, Q = P * x + p, Q * x + q
        return P / Q

    def N2(r):
        y = r0 / r
        A = 1 - n0 - epsilon * y + (a[0] - epsilon) * y**2 + ratio(A_tilde, 1 - y) * y**3
        return n0 + A * (1 - y)

    def B2(r):
        y = r0 / r
        return (1 + b[0] * y + ratio(B_tilde, 1 - y) * y**2) ** 2

    A_tilde, B_tilde = as_ratio(a[1:]), as_ratio(b[1:])
    a_pole, b_pole = has_pole(A_tilde[1]), has_pole(B_tilde[1])
    if a_pole or b_pole:
        flags.add("approximant_pole")
    if a_pole:
        return {}
    values = orbits(Metric(N2) if b_pole else Metric(N2, B2), r0, mp.inf, scale, set())
    if b_pole:
        values.pop("deflection_isco", None)
    values |= compact_radii(values, r0)
    return {f"rz_{name}": values[name] for name in ORBITS if name in values}
