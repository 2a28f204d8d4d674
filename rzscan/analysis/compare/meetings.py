"""An earlier name of `compare/intersections.py`, which released pickles hold."""

from rzscan.analysis.compare.intersections import *  # noqa: F403
