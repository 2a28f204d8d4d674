"""Modes and greybody factors by other methods than rzscan's, from N²(r) and B(r) as functions.

With ψ = Ψ/r^(1 − s) and P = N²/B, the wave equation is
P (P r^k ψ')'/r^k + (ω² − Λ N²/r²) ψ = 0, where k = 2 − 2s and Λ = l (l + 1) − s (s − 1).
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.integrate import solve_ivp
from scipy.optimize import newton


def _eigenvalues(N2, B, path, count, multipole, spin):
    """Every ω of Legendre series with `count` terms, on the straight panels of a path in y = 1/r.

    With p = y² P and ψ = y^(1 − s) exp(iω ∫ H dr*) φ, the equation is (A + iω C + ω² W) φ = 0.
    """
    panels, angular = len(path) - 1, multipole * (multipole + 1) - spin * (spin - 1)
    A, C, W = np.zeros((3, panels * count, panels * count), complex)
    slope, ends = np.pad(legendre.legder(np.eye(count)), ((0, 1), (0, 0))), np.array([-1, 1])
    row, spread = 0, path[0] ** 2 - path[-1] ** 2
    for k, (a, b) in enumerate(pairwise(path)):
        z = legendre.leggauss(count - 2 + (k in (0, panels - 1)))[0]  # the two ends are singular
        y, d = (a + (b - a) * (1 + z) / 2)[:, None], 2 * slope / (b - a)
        V, own = legendre.legvander(z, count - 1), slice(k * count, (k + 1) * count)
        p, H = y * y * N2(1 / y) / B(1 / y), 1 - 2 * (y * y - path[-1] ** 2) / spread
        dp = (V @ d)[:, : len(z)] @ np.linalg.solve(V[:, : len(z)], p)
        q = angular * B(1 / y) + (spin - 1) * (dp + (spin - 2) * p / y) / y
        rows = slice(row, row := row + len(z))
        A[rows, own] = p * V @ d @ d + dp * V @ d - q * V
        C[rows, own], W[rows, own] = 4 * y / spread * V - 2 * H * V @ d, (1 - H * H) / p * V
        start, end = legendre.legvander(ends, count - 1)
        if k:  # the value and the slope are continuous
            A[row - len(z) - 2 : row - len(z), own] = -start, -start @ d
        if k < panels - 1:
            A[row : (row := row + 2), own] = end, end @ d
    shift = (0.7 + 0.5j) * path[0]  # no mode grows, so there is none
    T = A + 1j * shift * C + shift**2 * W
    scale = 1 / abs(T).max(axis=1, keepdims=True)
    top = np.linalg.solve(scale * T, -scale * np.hstack([1j * C + 2 * shift * W, W]))
    inverse = np.linalg.eigvals(np.vstack([top, np.eye(*top.shape)]))
    return shift + 1 / inverse[abs(inverse) > 1e-9]


def modes(N2, B, knots, r_outer=np.inf, multipole=2, spin=0, count=14):
    """The modes with Re ω > 0.2 |ω| by rising damping, and their relative errors.

    The panels run along the real `knots`, from the horizon, and then through complex r to infinity
    or a cosmological horizon. Modes are the eigenvalues that stay put when the panels change.
    """
    found, real = [], 1 / np.array(knots)
    for terms, angle in (count, 0.9), (count + 4, 1.1):
        shares = np.array([0.5, 0.15, 0.03, 0]) * np.exp(-1j * angle * np.array([0.6, 1, 1, 1]))
        path = np.array([*real, *(1 / r_outer + (real[-1] - 1 / r_outer) * shares)])
        found.append(_eigenvalues(N2, B, path, terms, multipole, spin))
    coarse, fine = found
    error = abs(fine[:, None] - coarse).min(axis=1) / abs(fine)
    true = (error < 1e-4) & (fine.real > 0.2 * abs(fine))
    order = np.argsort(-fine[true].imag)
    return fine[true][order], error[true][order]


def greybody(N2, B, r0, omega, multipole=2, spin=0, joins=(), rtol=1e-11):
    """The share of the flux that passes, by integrating from the horizon to a flat infinity.

    The incident wave's amplitude comes from a Wronskian with the outgoing wave, which dies away
    along an imaginary ray. That starts beyond the `joins`, at which the integration pauses.
    """
    k, angular = 2 - 2 * spin, multipole * (multipole + 1) - spin * (spin - 1)

    def follow(path, start, end, state):
        def rate(t, state):
            (r, dr), (psi, flow) = path(t), state
            step = dr * B(r) / N2(r)
            return step * flow / r**k, step * r**k * (angular * N2(r) / r**2 - omega**2) * psi

        return solve_ivp(rate, (start, end), state, "DOP853", rtol=rtol, atol=1e-30).y[:, -1]

    inner, far = np.array([1, -1j * omega * r0**k]), max([3 * r0, 3 / omega, *joins]) * 1.01
    for a, b in pairwise(np.log([1e-9 * r0, *(np.array([*joins, far]) - r0)])):
        inner = follow(lambda t: (r0 + np.exp(t), np.exp(t)), a, b, inner)
    top = far + 14j / (omega * B(far))
    outer = follow(lambda t: (far + 1j * t, 1j), top.imag, 0, [1, 1j * omega * top**k])
    wronskian = inner[0] * outer[1] - inner[1] * outer[0]
    return 4 * omega * r0**k * (outer[0].conj() * outer[1]).imag / abs(wronskian) ** 2


def shoot(N2, B2, r0, multipole, spin, guess, stops=()):
    """The mode by shooting: a Frobenius series at the horizon, and a complex path to infinity.

    The field obeys F (F r^k psi')'/r^k + (omega^2 - U) psi = 0, with F = N^2/B and k = 2 - 2 spin.
    The path leaves the real axis only after the `stops`, which keep a step from jumping a bump.
    """
    radius, count, k = 0.1 * r0, 64, 2 - 2 * spin
    z = radius * np.exp(2j * np.pi * np.arange(count) / count)

    def F(r):
        return N2(r) / np.sqrt(B2(r))

    def mismatch(omega):
        def rate(r):
            return (N2(r) * multipole * (multipole + 1) / r**2 - omega**2) / F(r)

        def slope(r, w):  # of w = F psi'/psi
            return rate(r) - w * w / F(r) - k * w / r

        def follow(start, end, w):
            way = end - start
            path = solve_ivp(
                lambda t, w: way * slope(start + t * way, w),
                (0, 1),
                [w],
                "DOP853",
                rtol=1e-12,
                atol=1e-14,
            )
            return path.y[0, -1]

        # z w' = a - b w^2 - c w, in powers of z/radius, with w = -i omega on the horizon
        a, b, c = (np.fft.fft(z * g) / count for g in (rate(r0 + z), 1 / F(r0 + z), k / (r0 + z)))
        w = np.zeros(count // 2, complex)
        w[0] = -1j * omega
        for n in range(1, len(w)):
            known = np.convolve(b, np.convolve(w, w))[n] + np.convolve(c, w)[n]
            w[n] = (a[n] - known) / (n + 2 * b[0] * w[0])
        inner = follow(r0 + 0.3 * radius, 1.5 * r0, np.polyval(w[::-1], 0.3) + 0j)
        path, outer = [1.5 * r0, *stops], 1j * omega
        angle = min(np.pi / 2 - np.angle(omega), 2.2)
        path.append(path[-1] + 15 / abs(omega) * np.exp(1j * angle))
        for start, end in pairwise(path[::-1]):
            outer = follow(start, end, outer)
        return inner - outer

    return newton(mismatch, guess, x1=1.001 * guess, tol=1e-9, maxiter=12)
