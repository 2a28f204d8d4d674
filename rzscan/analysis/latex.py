"""A LaTeX table that needs no package and fits a page, and users' text that pdflatex can print."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import product

from rzscan.analysis.files import SIGNATURE
from rzscan.analysis.labels import GREEK_COMMANDS, one_line, tex_number

# In points: the text of the class `article`, and one of a journal's two columns.
_PAGE, _COLUMN = 345, 240
_ROWS, _FLOATS = 42, 16  # of a page; and those that LaTeX can hold back
# A size, its share of the normal one's width, and the space between its columns.
_SIZES = (
    ("", 1.0, 12),
    (r"\footnotesize\setlength{\tabcolsep}{3pt}", 0.86, 6),
    (r"\scriptsize\setlength{\tabcolsep}{1.5pt}", 0.8, 3),
)
_WIDTHS = dict.fromkeys(" .,[]il", 2.9) | dict.fromkeys("-+=×", 12.3) | dict.fromkeys("mw", 8.5)
_FRACTION = re.compile(r"\\frac" + r"\{((?:[^{}]|\{[^{}]*\})*)\}" * 2)  # as wide as its longer line
_CONTINUED = r"\addtocounter{table}{-1}\caption{Continued.}"

_SIGNS = (
    "≤le ≥ge ≈approx ≃simeq ∼sim ≠ne ≡equiv ∝propto ≪ll ≫gg ±pm ∓mp ×times ÷div ·cdot ⋅cdot →to "
    "←leftarrow ↔leftrightarrow ⇒Rightarrow ∞infty ∂partial ∇nabla √surd ∫int ∑sum ∈in ⊙odot "
    "☉odot ⊕oplus ⊥perp ∥parallel ⋆star ∗ast ⟨langle ⟩rangle ℓell ħhbar ℏhbar ϵepsilon ϕphi"
)
_TEXT = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{letter: f"$\\{name}$" for letter, name in GREEK_COMMANDS.items()},
    **{word[0]: f"$\\{word[1:]}$" for word in _SIGNS.split()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{each: each for each in "ßæÆøØåÅłŁœŒı–—‘’“”…§†"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ it would open an argument
    "]": "{]}",
    "−": "$-$",
    "⁄": "/",
    "°": r"$^\circ$",
    "′": "$'$",
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))


def escaped(text: str) -> str:
    """Text that LaTeX prints as it stands. A character that it lacks is given by its number."""
    return "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    plain = unicodedata.normalize("NFKD", character)
    base, marks = plain[0], plain[1:]
    if marks and all(mark in _ACCENTS for mark in marks):
        is_known = character <= "ÿ" and character.isalpha()
        return character if is_known else f"\\{_ACCENTS[marks[0]]}{{{_character(base)}}}"
    if plain == character:
        return f"(U+{ord(character):04X})"
    script = re.match("<(super|sub)>", unicodedata.decomposition(character))
    inner = "".join(map(_character, plain))
    return f"\\text{script[1]}script{{{inner}}}" if script else inner


def cell(value: float | bool, digits: int) -> str:
    """A number, or a dash where there is none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "--" if math.isnan(value) else f"${tex_number(value, digits)}$"


def _cell_width(text: str) -> float:
    """The width of a cell at 10 pt, estimated from above."""
    text = _FRACTION.sub(lambda parts: max(parts.groups(), key=_cell_width), text)
    text = re.sub(r"\\(mathrm|underline|bar|rule\S*)", "", text).replace(r"\times", "×")
    text = re.sub(r"\\[A-Za-z]+", "M", text.replace(r"\,", ".").replace(r"\ ", " "))
    text = re.sub(r"(?<=[${\[])-", "M", text.replace(r"\_", "0"))  # a sign has no space around it

    def width(part: str) -> float:
        return sum(
            _WIDTHS.get(c, 5.0 if c.isdigit() else 7.8 if c.isupper() else 5.4)
            for c in part
            if c not in "${}"
        )

    parts = re.split(r"[_^](\{[^{}]*\}|.)", text)
    return sum(width(part) * (0.85 if k % 2 else 1) for k, part in enumerate(parts))


def column_width(cells: Iterable[str]) -> float:
    """The width of a column at 10 pt."""
    return max(map(_cell_width, cells))


def size_for(widths: Sequence[float]) -> str | None:
    """The command for the largest size at which these columns fit a page; None if none does."""
    fitting = (s for s, share, gap in _SIZES if share * sum(widths) + gap * len(widths) <= _PAGE)
    return next(fitting, None)


def table(
    caption: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    align: Sequence[str],
    keys: int = 1,
) -> str:
    """A table from texts that are LaTeX already. `align` has a letter or a `p{...pt}` a column.

    What does not fit a page goes on in further tables, which repeat the first `keys` columns.
    """
    rows = list(rows)
    widths = [
        float(kind[2:-3]) / _SIZES[-1][1] if kind[0] == "p" else column_width(cells)
        for kind, *cells in zip(align, header, *rows, strict=True)
    ]
    keys = keys if size_for([*widths[:keys], max(widths)]) is not None else 1
    groups = [list(range(keys))]
    for k in range(keys, len(header)):
        if size_for([widths[each] for each in (*groups[-1], k)]) is None:
            groups.append(list(range(keys)))
        groups[-1].append(k)
    lines = [f"% {SIGNATURE}"]
    for number, (start, group) in enumerate(product(range(0, len(rows) or 1, _ROWS), groups)):
        own = [widths[k] for k in group]
        environment = "table*" if sum(own) + 12 * len(own) > _COLUMN else "table"
        head, *body = (
            " & ".join(row[k] for k in group) + r" \\"
            for row in (header, *rows[start : start + _ROWS])
        )
        if number % _FLOATS == _FLOATS - 1:
            lines.append(r"\clearpage")
        lines += [
            rf"\begin{{{environment}}}",
            r"\centering",
            _CONTINUED if number else rf"\caption{{{caption}}}",
            rf"{size_for(own) or ''}\begin{{tabular}}{{{''.join(align[k] for k in group)}}}",
            *(r"\hline\hline", head, r"\hline", *body, r"\hline\hline"),
            r"\end{tabular}",
            rf"\end{{{environment}}}",
        ]
    return "\n".join(lines) + "\n"
