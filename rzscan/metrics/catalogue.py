"""The metrics that come with rzscan: the TOML files of data/metrics."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from rzscan import data
from rzscan.metrics.definition import Definition
from rzscan.metrics.toml_file import read_toml

_FOLDER = data.FOLDER / "metrics"


@cache
def _entry(name: str) -> Definition:
    # An entry declares all its charges, which a test checks, so no formula is parsed here.
    return read_toml((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def names() -> dict[str, None]:
    """The entries' own names, in alphabetical order."""
    return dict.fromkeys(sorted(path.stem for path in _FOLDER.glob("*.toml")))


def catalogue() -> dict[str, Definition]:
    """Every entry, by name, in alphabetical order."""
    return {name: _entry(name) for name in names()}


def _spellings() -> dict[str, Definition]:
    return {name: each for each in catalogue().values() for name in (each.name, *each.aliases)}


def _fold(text: str) -> str:
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))  # no accents
    return re.sub(r"[\s_–]+", "-", letters.strip().lower())


def look_up(text: str) -> Definition | None:
    """The entry with this name or alias, in any letter case."""
    name = _fold(text)
    return _entry(name) if name in names() else _spellings().get(name)


def nearest(text: str) -> list[str]:
    """The names of up to three entries that the text resembles."""
    from difflib import get_close_matches

    name, spellings = _fold(text[:100]), _spellings()
    close = get_close_matches(name, spellings, n=3)
    close += [each for each in spellings if len(name) > 2 and name in each]
    return list(dict.fromkeys(spellings[each].name for each in close))[:3]
