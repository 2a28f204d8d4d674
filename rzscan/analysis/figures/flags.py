"""Where the flags of `status` are set."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from rzscan.analysis.figures.canvas import say_empty
from rzscan.analysis.figures.style import COLOURS
from rzscan.analysis.figures.view import View
from rzscan.analysis.results import has, is_masked
from rzscan.kernels.flags import Flag

_PALETTE = [colour for colour in COLOURS if colour != "#000000"]  # black is for the rest
_CLEAR = "0.95"
_TICKS = 2000  # in one row


def draw_flag_map(axes: Axes, view: View, entries: dict[str, Any]) -> None:
    """A colour for each combination of flags, the commonest first."""
    status = view.result.status
    kinds, counts = np.unique(status[status != 0], return_counts=True)
    common = kinds[np.argsort(-counts, kind="stable")][: len(_PALETTE)]
    names = ["no flag", *map(_name, common), "other flags"]
    colours = [_CLEAR, *_PALETTE[: len(common)], "k"]
    cases = [status == kind for kind in (0, *common)]
    index = np.select(cases, range(len(cases)), len(cases))
    palette, norm = ListedColormap(colours), Normalize(-0.5, len(cases) + 0.5)
    axes.pcolormesh(*view.grid, index.T, cmap=palette, norm=norm, rasterized=True, zorder=0.2)
    for k in np.unique(index):
        entries[names[k]] = Patch(facecolor=colours[k], edgecolor="0.4")


def draw_flag_rows(
    axes: Axes, views: list[View], charges: list[str], entries: dict[str, Any]
) -> None:
    """A row for each flag, with a tick at each value of a view's charge where it is set."""
    flags = [flag for flag in Flag if any(_is_set(view, flag).any() for view in views)]
    height = 0.7 / len(views)
    for index, (view, charge) in enumerate(zip(views, charges, strict=True)):
        x, colour = view.result.charges()[charge], COLOURS[index % len(COLOURS)]
        for row, flag in enumerate(flags):
            at, top = np.unique(x[_is_set(view, flag)]), row - 0.35 + index * height
            at = at[:: at.size // _TICKS + 1]
            axes.vlines(at, top, top + height, colour, linewidth=1.2, rasterized=at.size > 200)
        if len(views) > 1:
            entries.setdefault(view.label, Patch(color=colour))
    axes.set_yticks(range(len(flags)), [str(flag.name) for flag in flags])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(max(len(flags), 1) - 0.4, -0.6)
    if not flags:
        say_empty(axes, "no flag")


def _is_set(view: View, flag: Flag) -> Any:
    return has(view.result.status, flag) & ~is_masked(view.result.status)


def _name(status: Any) -> str:
    if is_masked(status):
        return "masked"
    names = [str(flag.name) for flag in Flag if has(status, flag)]
    return ",\n".join(", ".join(names[k : k + 3]) for k in range(0, len(names), 3))
