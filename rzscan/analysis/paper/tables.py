"""The five tables in LaTeX. A cell that differs from print is underlined."""

import math
from collections.abc import Sequence
from itertools import groupby

from rzscan.analysis import latex
from rzscan.analysis.labels import symbol
from rzscan.analysis.paper.cells import SHOWN_AS_ZERO, Cell, label
from rzscan.analysis.paper.families import Box, Family
from rzscan.compute.quantities import QUANTITIES
from rzscan.metrics.definition import Range

_MARKS = " Underlined entries differ from Kocherlakota \\& Rezzolla (2020)."
_ERRORS = r" $a\,[b]$ is $a \times 10^b$, and errors below $10^{-10}$ are shown as 0."
_PAIRS = r" Pairs are $[c_{13}, c_{14}]$ for E-ae 2, $[q, \alpha]$ for EEH and $[q, l]$ for Frolov."
_CAPTIONS = {
    "I": r"The black holes for $M = 1$, their PPN-allowed charges, and the largest coefficient on "
    r"a grid: over the allowed charges, over those printed as allowed, and over all.",
    "II": "The coefficients up to fourth order.",
    "III": r"The largest relative errors $\sigma$ at fourth order, and the exact deviations "
    r"$\delta$ from a Schwarzschild black hole of mass 1." + _ERRORS,
    "IV": r"The largest relative errors of the derivatives at fourth order; $\infty$ where there "
    "is no bound." + _ERRORS,
    "V": "The relative errors at second and fourth order." + _ERRORS,
}


def table_of_families(families: Sequence[Family]) -> str:
    """Table I."""
    header = ["Spacetime", "$N^2$", "$B^2$", "PPN-allowed"]
    header += [rf"$L^\infty_\mathrm{{{over}}}$" for over in ("allowed", "printed", "all")]
    rows = [
        [
            family.printed["label"],
            f"${family.printed['N2']}$",
            f"${family.printed['B2']}$",
            _marked(_ranges(family.allowed, family.share), family.range_differs),
            _number(family.linf_allowed),
            _marked(_number(family.linf_claimed), family.cell.differs),
            _number(family.linf_whole) + r"\rule[-1.6ex]{0pt}{4.6ex}",
        ]
        for family in families
    ]
    return _table("I", header, rows, "llllrrr")


def table_of_cells(name: str, cells: Sequence[Cell]) -> str:
    """One of Tables II to V."""
    chosen = [cell for cell in cells if cell.table == name]
    columns = list(dict.fromkeys(cell.column for cell in chosen))
    rows = [
        [label(*key), _charges(key[1]), *(_marked(_entry(cell), cell.differs) for cell in row)]
        for key, row in groupby(chosen, lambda cell: (cell.spacetime, cell.charges))
    ]
    header = ["Spacetime", "Charges", *map(_heading, columns)]
    return _table(name, header, rows, "ll" + "r" * len(columns))


def range_text(span: Range) -> str:
    """A range in its own brackets, with the digits that give its width to three."""
    low, high = span.ends
    digits = 3 + max(math.floor(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
    digits += digits > 3 and min(abs(low), abs(high)) >= 1
    return f"{span.text[0]}{low:.{digits}g}, {high:.{digits}g}{span.text[-1]}"


def _table(name: str, header: list[str], rows: list[list[str]], align: str) -> str:
    caption = _CAPTIONS[name] + ("" if name == "I" else _PAIRS) + _MARKS
    text = latex.table(caption, header, rows, align, keys=1 if name == "I" else 2)
    return text.replace(r"\centering", r"\centering\renewcommand{\arraystretch}{1.1}")


def _marked(text: str, differs: bool) -> str:
    return rf"\underline{{{text}}}" if differs else text


def _heading(column: str) -> str:
    name, _, order = column.partition("_order")
    return f"${QUANTITIES[name].latex}$" + (f", order {order}" if order else "")


def _charges(text: str) -> str:
    pairs = [word.split("=") for word in text.split()]
    if len(pairs) > 1:
        return f"$[{', '.join(f'{float(value):g}' for _, value in pairs)}]$"
    return ", ".join(f"${symbol(name)} = {float(value):g}$" for name, value in pairs)


def _ranges(box: Box, share: float) -> str:
    parts = [rf"${symbol(name)} \in {range_text(span)}$" for name, span in box.items()]
    return ", ".join(parts) if share > 0.95 else rf"{100 * share:.1g}\% of the range"


def _entry(cell: Cell) -> str:
    value = cell.computed
    if abs(value) < SHOWN_AS_ZERO:
        return "$0$"
    if cell.table != "II" or not math.isfinite(value):
        return _number(value)
    return f"${value:.5f}$"


def _number(value: float) -> str:
    if not math.isfinite(value):
        return r"$\times$" if math.isnan(value) else r"$\infty$"
    mantissa, exponent = f"{value:.2e}".split("e")
    return rf"${mantissa}\,[{int(exponent)}]$"
