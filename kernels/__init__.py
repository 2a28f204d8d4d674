"""Numba kernels on vector lanes: the physics, written once for any metric (f, g, h).

"The paper" is Kocherlakota & Rezzolla (2020), arXiv:2007.15593, and "Eq. (n)" has its number there.
CONTRIBUTING.md says what a kernel may use, and what u, y, x and Y are.
"""
