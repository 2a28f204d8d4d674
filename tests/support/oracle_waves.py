"""Modes and greybody factors by other methods than rzscan's, from N²(r) and B(r) as functions.

With ψ = Ψ/r^(1 − s) and P = N²/B, the wave equation is
P (P r^k ψ')'/r^k + (ω² − Λ N²/r²) ψ = 0, where k = 2 − 2s and Λ = l (l + 1) − s (s − 1).
"""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import newton


def _eigenvalues(N2, B, knots, count, multipole, spin):
    z = -np.cos(np.pi * np.arange(count) / (count - 1))
    gaps = z[:, None] - z + np.eye(count)
    D = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps
    D -= np.diag(D.sum(axis=1))
    size, angular = count * (len(knots) - 1), multipole * (multipole + 1) - spin * (spin - 1)
    A, M = np.zeros((2, size, size), complex)
    slopes = [2 * D / (b - a) for a, b in pairwise(knots)]
    for k, ((a, b), d) in enumerate(zip(pairwise(knots), slopes, strict=True)):
        r, own = a + (b - a) * (1 + z) / 2, slice(k * count, (k + 1) * count)
        P, g = N2(r) / B(r), (1 - spin) / r
        A[own, own] = P[:, None] * d @ d + (d @ P + 2 * g * P)[:, None] * d
        A[own, own] -= np.diag(angular * B(r) / r**2)
        M[own, own] = 2j * (d + np.diag(g))
    for k in range(1, len(slopes)):  # the value and the slope are continuous
        j = k * count
        A[j - 1 : j + 1] = M[j - 1 : j + 1] = 0
        A[j - 1, j - 1 : j + 1] = 1, -1
        A[j, j - count : j + count] = *slopes[k - 1][-1], *-slopes[k][0]
    A[-1], M[-1] = np.eye(size)[-1], 0
    shift, scale = (0.5 + 0.3j) / knots[0].real, 1 / abs(A).max(axis=1, keepdims=True)
    inverse = np.linalg.eigvals(np.linalg.solve(scale * (A - shift * M), scale * M))
    return shift + 1 / inverse[abs(inverse) > 1e-9]


def modes(N2, B, real_knots, multipole=2, spin=0, agree=1e-5, count=14):
    """The modes with Re ω > 0.2 |ω| by rising damping, and their relative errors.

    That is exterior complex scaling, in ingoing time. The panels run along `real_knots`, from the
    horizon, and then along a ray on which the outgoing wave dies away. Modes are the eigenvalues
    that stay put when the ray and the panels change.
    """
    found = []
    for nodes, angle in (count, 1.2), (count + 4, 1.35):
        ray = real_knots[-1] + real_knots[0] * np.geomspace(1, 3**5, 6) * np.exp(1j * angle)
        found.append(_eigenvalues(N2, B, np.array([*real_knots, *ray]), nodes, multipole, spin))
    coarse, fine = found
    error = abs(fine[:, None] - coarse).min(axis=1) / abs(fine)
    true = (error < agree) & (fine.real > 0.2 * abs(fine))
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
