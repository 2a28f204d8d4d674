"""One look for every figure. Nothing here touches pyplot or changes a setting for good."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# The widths of a journal's column and page, in inches.
COLUMN, PAGE = 3.4, 7.0

# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes do the same in grey.
_OKABE_ITO = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
COLOURS = (*_OKABE_ITO, "#882255", "#999933", "#332288", "#44AA99")  # and some of Tol's
SURFACE_COLOURS = ("#7FC4EE", "#E8D84A", "#7FD6C2", "#FF9488", "#8296F5")  # pale, under curves
BOUND_COLOURS = ("#8E44D0", "#8C510A", "#F0148C", "#6DB500", "#5F7A8A")  # which no model has
DASHES: tuple[Any, ...] = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1.2)))

SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Serif"],  # both come with matplotlib
    "mathtext.fontset": "stix",
    "text.usetex": False,  # a user's title must never reach TeX
    "text.parse_math": True,
    "text.hinting": "no_hinting",  # so that a wrapped line is as wide at any resolution
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.linewidth": 1.2,
    "patch.linewidth": 0.6,
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "xtick.top": True,
    "ytick.right": True,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "direction": "in",
            "minor.visible": True,
            "major.size": 3.0,
            "minor.size": 1.5,
            "major.width": 0.6,
            "minor.width": 0.4,
        }.items()
    },
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.hashsalt": "rzscan",  # the same figure gives the same file
}


# matplotlib has one set of settings for all threads, and one parser of mathematics.
_drawing = threading.RLock()


def _after_fork() -> None:
    """Give a child a new lock, since the thread that was drawing does not exist there."""
    global _drawing
    _drawing = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@contextmanager
def style() -> Iterator[None]:
    """Within this block, what is drawn takes rzscan's look. Threads take turns."""
    with _drawing:
        # rc_context would also undo what another thread has set meanwhile.
        before = {key: mpl.rcParams[key] for key in SETTINGS}
        try:
            mpl.rcParams.update(SETTINGS)
            yield
        finally:
            mpl.rcParams.update(before)


class StyledFigure(Figure):
    """A figure that keeps its look when it is saved later, since ticks are made at that time."""

    def __init__(self, width: float = COLUMN, height: float = 2.6) -> None:
        with style():
            super().__init__(figsize=(width, height), layout="constrained")

    def draw(self, renderer: Any) -> None:
        with style():
            super().draw(renderer)

    def savefig(self, *args: Any, **keywords: Any) -> None:
        with style():
            super().savefig(*args, **keywords)

    def _repr_png_(self) -> bytes:
        """A notebook shows the figure even if pyplot was never imported."""
        self.savefig(image := BytesIO(), format="png", dpi=130)
        return image.getvalue()


def line_style(index: int) -> dict[str, Any]:
    """The colour and the dashes of the curve with this number. 44 curves all differ."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}
