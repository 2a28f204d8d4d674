"""Numba kernels on vector lanes: the physics, written once for any metric (f, g, h)."""
