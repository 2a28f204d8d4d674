"""The job without branches: on NumPy arrays, or on one point that JAX maps and compiles."""

import math
import os
from collections.abc import Callable
from functools import reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers import physics
from benchmarks.peers.physics import Family, Function, Orbits

NUMPY_CHUNK, JAX_CHUNK = 8000, 2000  # the fastest of 500 to 64,000: temporaries stay in the cache
MAX_STEPS = 40

# u = u_isco (1 - t^2), with the positive nodes of the 24-point Gauss-Legendre rule.
_t, _w = (half[12:] for half in np.polynomial.legendre.leggauss(24))
QUADRATURE = tuple(zip((1 - _t**2).tolist(), (4 * _t * _w).tolist(), strict=True))


class Library(NamedTuple):
    """An array module, and its `while_loop(goes_on, step, state)`."""

    xp: Any
    while_loop: Callable[..., Any]


def _newton(lib: Library, condition: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Safeguarded Newton. `condition` gives its value, its slope, and whether u is too small."""
    xp = lib.xp

    def step(state: Any) -> Any:
        k, u, low, high, _ = state
        value, slope, below = condition(u)
        low, high, new = xp.where(below, u, low), xp.where(below, high, u), u - value / slope
        done = abs(new - u) <= 1e-8 * u  # the error that is left is the square of this
        new = xp.where(done | ((new >= low) & (new <= high)), new, (low + high) / 2)
        return k + 1, new, low, high, ~done

    start = 0, (low + high) / 2, low, high, high > low
    return lib.while_loop(lambda s: (s[0] < MAX_STEPS) & xp.any(s[4]), step, start)[1]


def _horizon(lib: Library, f: Function, like: Any) -> Any:
    xp, nodes = lib.xp, lib.xp.asarray(physics.HORIZON_NODES)

    def condition(u: Any) -> Any:
        value, slope = f(u, 1)
        return value, slope, (value > 0) & (slope < 0)  # a rising N² has passed two horizons

    def step(state: Any) -> Any:
        k, passed, outside = state
        outside = outside & condition(nodes[k])[2]
        return k + 1, passed + outside, outside

    start = 1, xp.zeros_like(like, int), xp.ones_like(like, bool)
    _, passed, _ = lib.while_loop(lambda s: (s[0] < len(nodes) - 1) & xp.any(s[2]), step, start)
    return _newton(lib, condition, nodes[passed], nodes[passed + 1])


def _orbits(lib: Library, f: Function, u0: Any) -> Orbits:
    xp, width = lib.xp, u0 / physics.ORBIT_NODES

    def step(state: Any) -> Any:
        k, ring, isco, outside, stable = state
        d = f(u := k * width, 2)
        outside, stable = (
            outside & (physics.light_ring(u, d) > 0),
            stable & (physics.stability(u, d) > 0),
        )
        return k + 1, xp.where(outside, u, ring), xp.where(stable, u, isco), outside, stable

    def on_ring(u: Any) -> Any:
        value = physics.light_ring(u, d := f(u, 2))
        return value, physics.light_ring_slope(u, d), value > 0

    def on_isco(u: Any) -> Any:
        value = physics.stability(u, d := f(u, 3))
        return value, physics.stability_slope(u, d), value > 0

    start = 1, 0 * u0, 0 * u0, u0 > 0, u0 > 0
    _, ring, isco, _, _ = lib.while_loop(
        lambda s: (s[0] < physics.ORBIT_NODES) & xp.any(s[3] | s[4]), step, start
    )
    ring, isco = (
        _newton(lib, on_ring, ring, ring + width),
        _newton(lib, on_isco, isco, isco + width),
    )
    N2, slope = f(isco, 1)
    angle = sum(w / xp.sqrt(N2 - s * s * f(isco * s, 0)[0]) for s, w in QUADRATURE) - math.pi
    omega = isco * xp.sqrt(-0.5 * slope * isco)
    return ring, 1 / (ring * xp.sqrt(f(ring, 0)[0])), isco, omega, angle


def _job(lib: Library, family: Family, q: Any) -> dict[str, Any]:
    xp = lib.xp
    hole = family(xp, q)
    u0 = _horizon(lib, hole.f, q)
    a = physics.coefficients(hole, u0)
    exact, rz = _orbits(lib, hole.f, u0), _orbits(lib, physics.approximant(a), xp.ones_like(q))
    return physics.results(xp, hole, u0, a, reduce(xp.maximum, map(abs, a)), exact, rz)


def _in_chunks(job: Callable[[Any], Any], charges: Any, size: int) -> dict[str, Any]:
    parts = [job(charges[first : first + size]) for first in range(0, charges.size, size)]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _while_loop(goes_on: Callable[[Any], Any], step: Callable[[Any], Any], state: Any) -> Any:
    while goes_on(state):
        state = step(state)
    return state


def with_numpy(name: str) -> Callable[[Any], dict[str, Any]]:
    """The job of this family, as a function of an array of charges."""

    @np.errstate(all="ignore")
    def job(q: Any) -> dict[str, Any]:
        return _job(Library(np, _while_loop), physics.FAMILIES[name], q)

    return lambda charges: _in_chunks(job, charges, NUMPY_CHUNK)


def import_jax() -> Any:
    """JAX, in double precision on one thread of the CPU. Raises ImportError if it is missing."""
    os.environ |= {"JAX_PLATFORMS": "cpu", "PJRT_NPROC": "1"}
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_prefer_vector_width=512")
    jax: Any = import_module("jax")

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    return jax


def with_jax(name: str) -> Callable[[Any], dict[str, Any]]:
    """The job of this family, compiled by JAX."""
    jax = import_jax()

    def while_loop(goes_on: Any, step: Any, state: Any) -> Any:
        # One decision for the chunk, or vmap would mask every variable at every step.
        return jax.lax.while_loop(lambda s: jax.lax.pmax(goes_on(s), "chunk"), step, state)

    lib = Library(jax.numpy, while_loop)
    chunk = jax.vmap(lambda q: _job(lib, physics.FAMILIES[name], q), axis_name="chunk")

    def in_chunks(charges: Any) -> Any:
        size = next(n for n in range(JAX_CHUNK, 0, -1) if charges.size % n == 0)
        return jax.lax.map(chunk, charges.reshape(-1, size))

    job = jax.jit(in_chunks)
    return lambda charges: {key: np.asarray(v).ravel() for key, v in job(charges).items()}
