"""What the names over a table's columns mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rzscan.metrics.table.cells import DELIMITERS, SPACE, split

COMMENT = re.compile(r"\s*(?:#+|%+|!+|//+|\(\*)\s*")

_PLAIN = {"r": "r", "radius": "r", "f": "f", "n2": "f", "g": "g", "b2": "B2", "h": "h"}
# The sign of a component depends on the signature, so it is read from the values.
_COMPONENTS = dict.fromkeys(("gtt", "-gtt", "g00", "-g00", "|gtt|"), "f")
_COMPONENTS |= dict.fromkeys(("grr", "-grr", "g11"), "g")
_COMPONENTS |= dict.fromkeys(("gthetatheta", "gθθ", "gthth", "g22"), "h")
_UNIT = r"\s*(?:\([^()]*\)|\[[^\[\]]*\])"


@dataclass(frozen=True)
class Column:
    """A name in a header. `key` is r, f, g, B2 or h, or None for an extra column."""

    name: str
    key: str | None
    is_component: bool = False
    is_scaled: bool = False  # r/M, which gives way to a plain r


def column(name: str) -> Column:
    """The meaning of a name, whatever its letter case, unit or LaTeX dress."""
    text = unicodedata.normalize("NFKC", name).lower().replace("−", "-").replace("–", "-")
    text = re.sub(r"^(?:\d+[:.)]|\[\d+\]|\(\d+\))\s*|\\mathrm|\\rm|\\text", "", text.strip("'= "))
    text = re.sub(r"[\s_${}\\]", "", re.sub(_UNIT, "", text))
    text = re.sub(r"(?:\^|\*\*)2$", "2", text)
    if re.fullmatch(r"r/\w+", text):
        return Column(name, "r", is_scaled=True)
    return Column(name, _PLAIN.get(text) or _COMPONENTS.get(text), text in _COMPONENTS)


def is_header(columns: Sequence[Column]) -> bool:
    """Whether the columns include the two that every table needs."""
    return {"r", "f"} <= {each.key for each in columns}


def readings(line: str, delimiter: str) -> Iterator[list[Column]]:
    """Each way to read a line as a header. A comment need not use the rows' delimiter."""
    comment = COMMENT.match(line)
    texts = [line[comment.end() :].removesuffix("*)"), line] if comment else [line]
    texts += [re.sub(r"(?i)^(columns?|fields|variables)\s*[:=]", "", texts[0])]
    for text in dict.fromkeys(texts):
        for each in dict.fromkeys((delimiter, *DELIMITERS)):
            # Between spaces, a unit stays with its name: r [km]  f
            joined = re.sub(rf"(?<=\S){_UNIT}", "", text) if each == SPACE else text
            columns = [column(name) for name in split(joined, each)]
            while columns and not columns[-1].name:
                columns.pop()
            if is_header(columns):
                yield columns
