"""An earlier name of `figures/style.py`, which released pickles hold."""

from rzscan.analysis.figures.style import *  # noqa: F403
