"""An earlier name of `limits/constrain.py`, which released pickles hold."""

from rzscan.analysis.limits.constrain import *  # noqa: F403
