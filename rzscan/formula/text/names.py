"""Names: the reserved ones, and the one spelling of all the others."""

import re
import unicodedata

from rzscan.formula.text.expression import FUNCTIONS, INVERSE

_SPELLED = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_SMALL = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _SPELLED.split(), strict=True))
GREEK = _SMALL | {letter.upper(): name.capitalize() for letter, name in _SMALL.items()}
GREEK |= {"ς": "sigma", "∆": "Delta"}
GREEK_NAMES = frozenset(GREEK.values())

_FUNCTIONS = {name: name for name in FUNCTIONS} | {"ln": "log"}
_FUNCTIONS |= {f"arc{name[1:]}": name for name in INVERSE}
_FUNCTIONS |= {f"ar{name[1:]}": name for name in INVERSE if name.endswith("h")}

# Commands of LaTeX and Mathematica that are another shape of a letter.
_SHAPES = {"ell": "l", "ScriptL": "l", "hbar": "hbar", "HBar": "hbar", "Micro": "mu"}
_SHAPES |= dict.fromkeys(("dd", "d", "rmd", "ud", "dif", "diff", "DifferentialD"), "d")
_SIGNS = {"+": "plus", "-": "minus", "−": "minus", "*": "star", "∞": "infty", "⊙": "odot"}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")


def function_named(name: str) -> str | None:
    """The function that a reserved name stands for, in any letter case."""
    return _FUNCTIONS.get(name.lower())


def is_reserved(name: str) -> bool:
    """Whether a name is closed to charges and helpers."""
    return name in ("r", "pi", "Pi") or function_named(name) is not None


def letter_named(command: str) -> str | None:
    r"""The name for LaTeX's `\alpha` or `\varphi`, given without its backslash."""
    if command.removeprefix("var") in GREEK_NAMES:
        return command.removeprefix("var")
    return _SHAPES.get(command)


def mathematica_letter(name: str) -> str | None:
    r"""The name for `\[Alpha]` or `\[CapitalLambda]`, given without its brackets."""
    plain = name.removeprefix("Curly")
    letter = plain.removeprefix("Capital") if plain.startswith("Capital") else plain.lower()
    return letter if letter in GREEK_NAMES else _SHAPES.get(name)


def canonical_name(text: str) -> str:
    r"""The one spelling of a name: `l_0`, `l_{0}` and `l₀` are `l0`; `α` and `\alpha`, `alpha`.

    Text that is no name comes back much as it is, for the caller to refuse.
    """
    text = unicodedata.normalize("NFKC", text.strip())
    text = re.sub(r"\\\[(\w+)\]", lambda m: mathematica_letter(m[1]) or m[0], text)
    text = re.sub(r"\\(?:mathrm|mathit|text|textrm|rm)(?![A-Za-z])", "", text)
    text = re.sub(r"\\([A-Za-z]+)", lambda m: letter_named(m[1]) or m[1], text)
    text = "".join(GREEK.get(character, character) for character in text)
    base, _, subscript = text.partition("_")
    if not (base and subscript):
        return text
    subscript = "".join(_SIGNS.get(c, c) for c in re.sub(r"[{}()\s,]", "", subscript))
    is_letter = len(base) == 1 or base in GREEK_NAMES
    # Words keep their underscore (core_radius), and p_i must not become pi.
    if (is_letter or subscript.isdigit()) and not is_reserved(base + subscript):
        return base + subscript.replace("_", "")
    return f"{base}_{subscript}"


def is_name(text: str) -> bool:
    """Whether canonical text could name a charge."""
    return bool(_NAME.fullmatch(text)) and not is_reserved(text)
