"""An earlier name of `paper/reproduce.py`, which released pickles hold."""

from rzscan.analysis.paper.reproduce import *  # noqa: F403
