"""Symbols for charges and quantities, and users' text made safe for matplotlib and for LaTeX."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from rzscan.compute.quantities import QUANTITIES
from rzscan.compute.settings import Settings, named_labels
from rzscan.formula.text.lexer import tokenize
from rzscan.formula.text.names import GREEK, canonical_name
from rzscan.kernels.step import ANGLE, LENGTH, RATE
from rzscan.metrics.definition import Definition

_CAPITALS = {GREEK[letter] for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
# The other Greek letters look like Latin ones, and TeX has no command for them.
_COMMANDS = {name for name in GREEK.values() if name in _CAPITALS or name.islower()} - {"omicron"}
_LETTER = "|".join([*sorted(_COMMANDS, key=len, reverse=True), "[A-Za-z]"])
_SIGNS = {"plus": "+", "minus": "-", "star": "*", "infty": r"\infty", "odot": r"\odot"}
GREEK_COMMANDS = {letter: name for letter, name in GREEK.items() if name in _COMMANDS}
_UNITS = {ANGLE: " [rad]", "Hz": " [Hz]", "s": " [s]", "µas": r" [$\mu$as]"}
_LONGEST_FORMULA = 600  # characters, or about ten lines above a figure


def symbol(name: str, definition: Definition | None = None) -> str:
    r"""A name in TeX's mathematics, without dollar signs: `c_{13}`, `\rho_{s}`.

    A charge has the subscript that it was typed with in the `definition`.
    """
    name = _spellings(definition).get(name, name) if definition else name
    if match := re.fullmatch(rf"({_LETTER})(?:(\d*)|_([A-Za-z0-9]+))", name):
        base, index = "\\" * (match[1] in _COMMANDS) + match[1], match[2] or match[3]
        if index and not index.isdigit():
            index = _SIGNS.get(index) or symbol(index)
        return f"{base}_{{{index}}}" if index else base
    return r"\mathrm{" + re.sub(r"[^A-Za-z0-9]", r"\\_", name) + "}"


@lru_cache(maxsize=64)
def _spellings(definition: Definition) -> dict[str, str]:
    """`r_s` for the charge `rs`. A result keeps the formulas as typed, and so the subscripts."""
    found = {}
    for text in (definition.definitions, definition.parameter, *definition.texts().values()):
        for token in tokenize(text):
            typed = token.source[token.start : token.end].removeprefix("Subscript[")
            base = canonical_name(re.split("[_,₀-ₜᵢ-ᵥ]", typed)[0])
            if token.kind == "name" and token.value != base and token.value.startswith(base):
                found[token.value] = f"{base}_{token.value.removeprefix(base).lstrip('_')}"
    return found


def quantity_label(name: str, unit_mass: bool = False, is_own: bool = False) -> str:
    """A quantity's symbol, in units of the mass if that is 1; or the name of the user's own."""
    if is_own or name not in QUANTITIES:
        return f"${symbol(name)}$"
    quantity = QUANTITIES[name]
    return with_units(quantity.latex, quantity.units, unit_mass and name != "mass")


def with_units(latex: str, units: str, unit_mass: bool) -> str:
    """A symbol as a label, in units of the mass if that is 1."""
    if unit_mass and units == LENGTH:
        return f"${latex}/M$"
    if unit_mass and units.startswith(RATE):  # or a power of it
        return rf"$M{units.removeprefix(RATE)}\,{latex}$"
    return f"${latex}$" + _UNITS.get(units, "")


def assignments(values: dict[str, float], definition: Definition, digits: int = 4) -> str:
    """`$q = 0.5$, $l = 0.25$`."""
    return ", ".join(
        f"${symbol(name, definition)} = {tex_number(value, digits)}$"
        for name, value in values.items()
    )


def whole_numbers(settings: Settings) -> str:
    r"""The single whole numbers among some settings, as in `$\ell = 2$, $n = 0$, spin 2`."""
    return named_labels(settings, lambda axis, value: f"${axis.latex} = {value}$")


def tex_number(value: float, digits: int) -> str:
    r"""A number in TeX's mathematics: `2.5\times10^{-7}`."""
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if exponent:
        return rf"{mantissa}\times10^{{{int(exponent)}}}"
    return mantissa.replace("inf", r"\infty")


def title_of(definition: Definition, escape: Callable[[str], str]) -> str:
    """What to call a metric: its title as escaped text, or else its formulas as mathematics."""
    if definition.title or definition.name or not definition.f:
        return escape(definition.title or definition.name or "Tabulated metric")
    parts = [
        f"{key.replace('B2', 'B^2')} = {text}" for key, text in definition.understood().items()
    ]
    if len("".join(parts)) > _LONGEST_FORMULA:  # a part of it would be another metric
        return "A metric whose formula is too long to print"
    return ", ".join(f"${_mathematics(part, definition)}$" for part in parts)


def _mathematics(formula: str, definition: Definition) -> str:
    """A formula as rzscan prints it, in TeX. Only its own numbers, names and signs get through."""
    tokens = re.findall(r"[\d.]+(?:e[-+]?\d+)?|\w+|[-+*/^()=,>]", formula)
    out, closers, divided = [], [], [False]
    for before, token, after in zip(["", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if token == "(":
            closers.append("}" if before in ("^", "sqrt") else ")")
            divided.append(False)
            out.append("{" if closers[-1] == "}" else "(")
        elif token == ")":
            out.append(closers.pop())
            divided.pop()
        elif token == "*":  # M/r (1 + x) could be misread
            out.append(r"\cdot " if divided[-1] or after[0].isdigit() else r"\,")
        elif token in "+-/^=,>":
            divided[-1] = token == "/" or (token == "^" and divided[-1])
            out.append(token)
        elif after == "(":
            out.append(r"\sqrt" if token == "sqrt" else rf"\mathrm{{{token}}}")
        else:
            is_name = token[0].isalpha()
            text = symbol(token, definition) if is_name else tex_number(float(token), 10)
            out.append(f"{{{text}}}")
    return "".join(out)


def one_line(text: str, longest: int = 1000) -> str:
    """The text without line breaks and control characters."""
    shown = (" " if unicodedata.category(c)[0] in "CZ" else c for c in text)
    text = " ".join("".join(shown).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"


def for_figure(text: str, longest: int = 600) -> str:
    """Text that matplotlib draws as it stands. A legend would drop a label that starts with _."""
    text = one_line(text, longest).replace("$", r"\$")
    return " " * text.startswith("_") + text
