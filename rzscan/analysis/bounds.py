"""An earlier name of `limits/bounds.py`, which released pickles hold."""

from rzscan.analysis.limits.bounds import *  # noqa: F403
