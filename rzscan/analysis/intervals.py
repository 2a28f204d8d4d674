"""An earlier name of `limits/intervals.py`, which released pickles hold."""

from rzscan.analysis.limits.intervals import *  # noqa: F403
