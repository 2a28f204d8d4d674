"""A metric's TOML text to a Definition, with every key checked."""

from __future__ import annotations

import math
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rzscan.errors import InputError, quotable, within
from rzscan.metrics.definition import FORMULA_KEYS, Charge, Definition, Range
from rzscan.metrics.kinds import KINDS

MAX_LENGTH = 200_000

_TEXTS = ("name", "title", "reference", "note", "kind")
_KEYS = (*_TEXTS, "aliases", "definitions", *FORMULA_KEYS, "valid", "charges")
_CHARGE_KEYS = ("description", "default", "range")
_OTHER_NAMES = {"n2": "f", "g_rr": "g", "grr": "g", "alias": "aliases", "charge": "charges"}


def read_toml(text: str) -> Definition:
    """What the text declares. Its formulas are not parsed yet."""
    document = _load(text)
    # Only a result file holds a table in TOML.
    vacuum = document.get("kind") == "table" and document.pop("vacuum", False) is True
    document = _keyed(document, _KEYS)
    values: dict[str, Any] = {key: _text(key, document[key]) for key in _TEXTS if key in document}
    if values.get("kind", "formula") not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}")
    values |= {key: _formula(key, document[key]) for key in FORMULA_KEYS if key in document}
    values |= {key: _texts(key, document.get(key, [])) for key in ("aliases", "valid")}
    declared = document.get("charges", {})
    if not isinstance(declared, dict):
        raise InputError("declare each charge in a table of its own, such as [charges.q]")
    charges = {}
    for name, entry in declared.items():
        with within(f"charge {name}"):
            charges[name] = _charge(name, entry)
    definitions = _definitions(document.get("definitions", ""))
    return Definition(**values, definitions=definitions, charges=charges, vacuum=vacuum)


def _load(text: str) -> dict[str, Any]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a metric's TOML text may have at most {MAX_LENGTH} characters")
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    # What comes along when text is copied from a web page: a code fence, and other spaces.
    text = re.sub(r"(?m)^```\w*\s*?$", "", re.sub(r"[^\S\n\t]|\u200b", " ", text))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        shown = quotable(line[:100])
        raise InputError(f"this is not valid TOML: {error}{_advice(line)}\n  {shown}") from None


def _advice(line: str) -> str:
    if re.search("[“”‘’„]", line):
        return '. Use straight quotes (")'
    if "\\" in line:
        return ". Put a formula with backslashes in single quotes"
    if re.search(r"=\s*-?\d+,\d", line):
        return ". Write a decimal point, not a comma"
    if re.match(r"\s*\w+\s*=\s*[^\s\"']", line):
        return ". A formula, a range or any other text needs quotes"
    if not line.isascii():
        return ". A key with a Greek letter needs quotes"
    return ""


def _keyed(table: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """The table under its proper keys, whatever their letter case."""
    spellings = {key.lower(): key for key in keys}
    spellings |= {other: key for other, key in _OTHER_NAMES.items() if key in keys}
    result = {}
    for typed, value in table.items():
        key = spellings.get(typed.lower())
        if key is None:
            raise InputError(_unknown_key(typed, keys))
        if key in result:
            raise InputError(f"{key} is given twice")
        result[key] = value
    return result


def _unknown_key(typed: str, keys: Sequence[str]) -> str:
    from difflib import get_close_matches

    if typed in _KEYS:
        return f"the key {typed} must stand above the first [charges...] line"
    close = get_close_matches(typed.lower(), keys, n=1)
    advice = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(keys)}"
    return f"unknown key {typed!r}; {advice}"


def _text(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes")
    return value


def _texts(key: str, value: object) -> tuple[str, ...]:
    return tuple(_text(key, item) for item in (value if isinstance(value, list) else [value]))


def _formula(key: str, value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{key} must be finite")
        return repr(value)
    return _text(key, value)


def _definitions(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name} = {_formula(name, body)}" for name, body in value.items()]
    return "\n".join(_formula("definitions", line) for line in _texts("definitions", value))


def _charge(name: str, entry: object) -> Charge:
    if not isinstance(entry, dict):  # q = 0.5 or q = "(0, 1]", under [charges]
        is_range = isinstance(entry, list) or (isinstance(entry, str) and re.search("[,:]", entry))
        entry = {"range" if is_range else "default": entry}
    entry = _keyed(entry, _CHARGE_KEYS)
    return Charge(
        name,
        _text("description", entry.get("description", "")),
        _default(entry["default"]) if "default" in entry else None,
        _range(entry["range"]) if "range" in entry else None,
    )


def _default(value: object) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return value
    from rzscan.formula.text.parse import constant

    return constant(_formula("default", value))


def _range(value: object) -> Range:
    if isinstance(value, list):
        return Range(f"[{', '.join(_formula('range', end) for end in value)}]")
    text = _text("range", value).strip()
    return Range(f"[{text.replace(':', ', ')}]" if text.count(":") == 1 else text)
