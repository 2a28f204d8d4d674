"""Circular orbits of light and of massive particles: the paper's Sec. III B."""
