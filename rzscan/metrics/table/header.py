"""What the names over a table's columns mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from rzscan.formula.text.names import canonical_name, is_name
from rzscan.metrics.table.cells import DELIMITERS, SPACE, split

COMMENT = re.compile(r"\s*(?:#+(?!N/A|[A-Z/0]+[!?])|%+|!+|//+|\(\*)\s*")

_PLAIN = {"r": "r", "radius": "r", "f": "f", "n2": "f", "g": "g", "b2": "B2", "h": "h"}
# The sign of a component depends on the signature, so it is read from the values.
_COMPONENTS = dict.fromkeys(("gtt", "-gtt", "g00", "-g00", "|gtt|"), "f")
_COMPONENTS |= dict.fromkeys(("grr", "-grr", "g11"), "g")
_COMPONENTS |= dict.fromkeys(("gthetatheta", "gθθ", "gthth", "g22"), "h")
_NUMBERED = r"^(?:\d+[:.)]|\[\d+\]|\(\d+\))\s*"
_UNIT = r"\s*(?:\([^()]*\)|\[[^\[\]]*\])"


@dataclass(frozen=True)
class Column:
    """A name in a header. `key` is r, f, g, B2 or h, or None for an extra column."""

    name: str
    key: str | None
    is_component: bool = False
    gives_way: bool = False  # r/M to a plain r, and gtt, which may be an inverse, to g_tt

    @property
    def symbol(self) -> str:
        """Its name in a formula; empty if it can have none."""
        name = canonical_name(re.sub(_UNIT, "", re.sub(_NUMBERED, "", self.name)).strip("$' "))
        return name if is_name(name) or name == "r" else ""


def column(name: str) -> Column:
    """The meaning of a name, whatever its letter case, unit or LaTeX dress."""
    text = unicodedata.normalize("NFKC", name).lower().replace("−", "-").replace("–", "-")
    text = re.sub(rf"{_NUMBERED}|\\mathrm|\\rm|\\text", "", text.strip("'= "))
    text = re.sub(r"[\s_${}\\]", "", re.sub(_UNIT, "", text))
    text = re.sub(r"(?:\^|\*\*)2$", "2", text)
    if re.fullmatch(r"r/\w+", text):
        return Column(name, "r", gives_way=True)
    is_component = text in _COMPONENTS
    key = _PLAIN.get(text) or _COMPONENTS.get(text)
    return Column(name, key, is_component, is_component and "_" not in name)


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
            yield columns
