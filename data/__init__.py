"""The metric catalogue, observational bounds and the printed tables of the paper."""

from pathlib import Path

FOLDER = Path(__file__).parent
