"""What all kinds of figure share: panels, legends, and scales that a pole does not spoil."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import LogLocator, NullFormatter

from rzscan.analysis.figures.style import COLUMN, PAGE, StyledFigure
from rzscan.compute.quantities import QUANTITIES
from rzscan.errors import InputError, within
from rzscan.values import Floats

_POSITIVE = ("l2", "linf", "ppn_p1", "ppn_p2", "error_")
_RADII = ("shadow", "xi_ps", "r0", "r_")
_FLOOR = 1e-16  # of a logarithmic scale
_REACH = 3  # times the width of the bulk: a tail that is longer would flatten the rest
_ABRUPT = 0.3  # of its height: a peak that falls by more in one step is a pole
_FILLED = 0.94  # the share of a figure's width that text may take
_HANDLE = 0.55  # inches beside the text of a legend's entry
_STEEP = 1.5  # a curve's last step before a pole is more than this many times the one before it
_NO_YES = ListedColormap(["w", "#56B4E9"], "no_yes")
BLANK = "0.87"  # where a quantity has no value


def panels(count: int, aspect: float = 0.76, most: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a column for one panel, and as a page for more."""
    across = 2 if count == 4 else min(count, most)
    down, width = -(-count // across), COLUMN if count == 1 else PAGE
    figure = StyledFigure(width, down * aspect * width / across + 0.2)
    grid = figure.add_gridspec(down, across)
    return figure, [figure.add_subplot(grid[divmod(k, across)]) for k in range(count)]


def add_title(figure: Figure, title: str) -> Figure:
    """Add a title above the panels, in smaller type or in several lines if it is long."""
    if title:
        width, height = figure.get_size_inches()
        size = min(10.0, max(8.0, 10 * _FILLED * width / _inches(title, 10)))
        heading = _wrapped(title, _FILLED * width, size)
        figure.suptitle("\n".join(heading), fontsize=size)
        figure.set_size_inches(width, height + 0.15 * (len(heading) - 1))
    return figure


def add_legend(figure: Figure, entries: dict[str, Any], notes: Iterable[str]) -> Figure:
    """Add the notes and the legend below the panels."""
    width, height = figure.get_size_inches()
    lines = [line for note in notes for line in _wrapped(note, _FILLED * width)]
    texts = ["\n".join(_wrapped(text, _FILLED * width - _HANDLE)) for text in entries]
    if entries or lines:
        down = _rows(texts, width)
        legend = figure.legend(
            list(entries.values()),
            texts,
            loc="outside lower center",
            ncols=-(-len(entries) // down) if entries else 1,
            title="\n".join(lines),
            title_fontsize=8,
        )
        legend.get_title().set_multialignment("center")
        further = sum(text.count("\n") for text in texts)
        figure.set_size_inches(width, height + 0.17 * (down + further + len(lines)))
    return figure


def _rows(texts: list[str], width: float) -> int:
    """The fewest rows in which a legend fits. Each column is as wide as its longest text."""
    inches = np.array([_HANDLE + max(map(_inches, text.split("\n"))) for text in texts])
    for down in range(1, len(texts)):
        columns = np.array_split(inches, -(-len(texts) // down))
        if sum(column.max() for column in columns) <= width:
            return down
    return len(texts)


def _wrapped(text: str, inches: float, size: float = 8) -> list[str]:
    """Lines of at most this width, as far as the text can be broken."""
    lines = []
    for paragraph in text.split("\n"):
        line, *pieces = [paragraph] if _inches(paragraph, size) <= inches else _pieces(paragraph)
        used = _inches(line, size)
        for piece in pieces:
            if (used := used + _inches(piece, size)) > inches:
                lines.append(line)
                line, used = piece.lstrip(), _inches(piece, size)
            else:
                line += piece
        lines.append(line)
    return lines


def _pieces(text: str) -> list[str]:
    """Words; and of long mathematics each term or bracket, between dollar signs of its own."""
    pieces = []
    for word in re.findall(r" *(?:\\\$|\$[^$]*\$|[^ ])+", text):
        depth = np.cumsum([(c == "{") - (c == "}") for c in word])
        signs = re.finditer(r"(?<=[})])[-+]|(?<=\))\\(?:,|cdot)", word) if _is_long(word) else ()
        cuts = [0, *(m.start() for m in signs if not depth[m.start()]), len(word)]
        pieces += "$\0${}".join(word[a:b] for a, b in pairwise(cuts)).split("\0")
    return pieces or [text]


def _is_long(word: str) -> bool:
    """Whether this is a formula, and not a user's text or a short assignment."""
    return len(word) > 40 and bool(re.fullmatch(r" *\$[^$]*\$,?", word))


def _inches(text: str, size: float = 8) -> float:
    """The width of one line of text."""
    is_math = bool(re.search(r"(?<!\\)\$", text))
    font = FontProperties(size=size)
    return float(text_to_path.get_text_width_height_descent(text or " ", font, is_math)[0]) / 72


def set_limits(figure: Figure, **limits: object) -> None:
    """Give every panel the `xlim` and `ylim` of a user: pairs or "LOW:HIGH", with ends optional."""
    from rzscan.formula.text.parse import constant

    for key, given in limits.items():
        if given is None:
            continue
        with within(key):
            is_text = isinstance(given, str)
            parts = str(given).split(":") if is_text else np.ravel(np.array(given, object))
            ends = [None if end in (None, "") else constant(str(end)) for end in parts]
            if len(ends) != 2 or ends[0] == ends[1]:
                raise InputError(f"limits are LOW:HIGH, such as 0:1 or 4.5:, not {given!r:.60}")
            for axes in (each for each in figure.axes if each.get_label() != "<colorbar>"):
                is_log = getattr(axes, f"get_{key[0]}scale")() == "log"
                if is_log and any(end is not None and end <= 0 for end in ends):
                    raise InputError("a logarithmic axis needs positive limits")
                axes.set(**{key: ends})
                if None in ends and np.diff(getattr(axes, f"get_{key}")()) <= 0:
                    raise InputError(f"{given!r:.60} leaves nothing of a panel: give both ends")


def say_empty(axes: Axes, text: str = "no values") -> None:
    """Say that a panel is empty because there is nothing to draw."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color="0.4")


def set_height(axes: Axes, span: Collection[float] | None) -> None:
    """Fit the vertical axis to these values, or say that there are none."""
    if span:
        axes.set_ylim(padded(span))
    else:
        say_empty(axes)


def label_charge(axes: Axes, axis: str, label: str, *values: Floats) -> None:
    """Label the axis "x" or "y" of a charge, and make it logarithmic if all its grids are."""
    scale = "log" if all(map(is_geometric, values)) else "linear"
    axes.set(**{f"{axis}label": label, f"{axis}scale": scale})


def is_geometric(axis: Floats) -> bool:
    """Whether ascending values are spaced evenly in the logarithm, over a decade or more."""
    if axis.size < 3 or axis.dtype.kind not in "fiu" or not 0 < 10 * axis.min() <= axis.max():
        return False
    logs = np.log(axis)
    return bool(abs(np.median(logs) - logs[[0, -1]].mean()) < 0.1 * np.ptp(logs))


def wants_log(name: str, values: list[Floats]) -> bool:
    """Whether these are norms or errors that span decades."""
    positive = np.concatenate([each[each > 0] for each in values])
    spans_decades = positive.size and positive.max() > 30 * positive.min()
    return name.startswith(_POSITIVE) and bool(spans_decades)


def readable(series: list[Floats], margin: float = 1) -> tuple[float, float] | None:
    """The limits of a linear scale: all values, unless those near a pole would flatten the rest.

    The scale then ends `margin` times the width of the bulk beyond it.
    """
    series = [each for each in series if np.isfinite(each).any()]
    if not series:
        return None
    ends = np.array([np.quantile(each[np.isfinite(each)], [0, 0.06, 0.94, 1]) for each in series])
    (least, low), (high, most) = ends.min(axis=0)[:2], ends.max(axis=0)[2:]
    bulk = high - low
    if bulk > 1e-6 * (most - least) or bulk > 1e-9 * abs(high):
        if low - least > _REACH * bulk and _is_pole(series[ends[:, 0].argmin()], least, low):
            least = low - margin * bulk
        if most - high > _REACH * bulk and _is_pole(series[ends[:, 3].argmax()], most, high):
            most = high + margin * bulk
    if most - least <= 1e-11 * abs(most):  # a constant, to rounding
        return float(least - (0.05 * abs(most) or 1)), float(most + (0.05 * abs(most) or 1))
    return float(least), float(most)


def _is_pole(values: Floats, peak: float, foot: float) -> bool:
    """Whether the grid fails to resolve this extreme value, as it does a smooth one."""
    where = np.argwhere(values == peak)[0]
    around = values[tuple(slice(max(k - 1, 0), k + 2) for k in where)]
    known = around[np.isfinite(around)]
    return bool(known.size == 1 or np.ptp(known) > _ABRUPT * abs(peak - foot))


def padded(values: Collection[float]) -> tuple[float, float]:
    """The limits of an axis that holds these values, with a margin."""
    low, high = min(values), max(values)
    margin = 0.06 * (high - low)
    return low - margin, high + margin


def jumps(values: Floats) -> Any:
    """The steps of a curve that cross a pole or a discontinuity, and must not be drawn."""
    steps = np.diff(values)
    around = np.nan_to_num(np.pad(steps, 1))
    before, after = around[:-2], around[2:]
    # Through a pole, a curve leaps against the way that it runs on both sides.
    pole = (np.sign(values[1:]) * np.sign(values[:-1]) < 0) & (np.sign(before) == -np.sign(steps))
    pole &= (np.sign(after) == -np.sign(steps)) & (abs(steps) > np.maximum(abs(before), abs(after)))
    leap = abs(steps) > 30 * np.maximum(abs(before), abs(after))
    rounding = 1e-9 * abs(values[1:])
    leap &= (values.size > 20) & (abs(steps) > rounding)
    return pole | leap | (_steep_on_both_sides(steps) & (abs(before) > rounding))


def _steep_on_both_sides(steps: Floats) -> Any:
    """The steps towards which a curve gets ever steeper from both sides, and then turns.

    That marks a pole of either parity, even if it is too weak to change the curve's sign.
    """
    around = np.pad(steps, 2, constant_values=np.nan)
    far_before, before, after, far_after = around[:-4], around[1:-3], around[3:-1], around[4:]
    steeper = before * np.sign(far_before) > _STEEP * abs(far_before)
    steeper &= after * np.sign(far_after) > _STEEP * abs(far_after)
    turns = (np.sign(before) != np.sign(steps)) | (np.sign(after) != np.sign(steps))
    return steeper & turns


def broken(x: Floats, y: Floats, cuts: Any) -> tuple[Floats, Floats]:
    """A curve with a gap in each of these steps."""
    at = np.flatnonzero(cuts) + 1
    return np.insert(x, at, np.nan), np.insert(y, at, np.nan)


def colour_bar(figure: Figure, mesh: Any, **options: Any) -> Colorbar:
    """Add a colour bar. Over a decade or two, a logarithmic one reads 2, 5, 10."""
    bar = figure.colorbar(mesh, pad=0.02, **options)
    low, high = mesh.get_clim()
    if isinstance(mesh.norm, LogNorm) and 0.01 < low < high < min(300 * low, 1e4):
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_major_formatter("{x:g}")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    if mesh.cmap.name == _NO_YES.name:
        bar.set_ticks([0, 1], labels=["no", "yes"])
        bar.minorticks_off()
    return bar


def colour_scale(name: str, values: Floats) -> tuple[dict[str, Any], str]:
    """The colours of a map, and the ends of its colour bar that values go beyond."""
    if name in QUANTITIES and QUANTITIES[name].is_boolean:
        return {"cmap": _NO_YES, "norm": Normalize(-0.5, 1.5)}, "neither"
    low, high = readable([values], margin=0.2) or (0, 1)
    scale: dict[str, Any] = {"cmap": "viridis", "norm": Normalize(low, high)}
    if wants_log(name, [values]):
        decades = np.log10(np.where(values > 0, np.maximum(values, _FLOOR), np.nan))
        low, high = 10.0 ** np.array(readable([decades]))
        scale["norm"] = LogNorm(low, max(high, 10 * low))
    elif name.startswith(_RADII) and 0 < 10 * low < high:
        scale["norm"] = LogNorm(low, high)
    elif min(-low, high) > 0.1 * (high - low):  # both signs matter
        low, high = -max(-low, high), max(-low, high)
        scale = {"cmap": "RdBu_r", "norm": Normalize(low, high)}
    slack = 1e-12  # for the rounding of a logarithm
    under = bool((values < low - slack * abs(low)).any())
    over = bool((values > high + slack * abs(high)).any())
    return scale, ("neither", "min", "max", "both")[under + 2 * over]
