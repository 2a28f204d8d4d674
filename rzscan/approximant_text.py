"""The approximant as formulas, to print or to compile."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from rzscan.errors import InputError
from rzscan.kernels.point import PADE_TERMS


class _Dialect(NamedTuple):
    times: str
    bracket: str
    ratio: str
    square: str
    exponent: str  # of a number, from its digits and its power of ten


_DIALECTS = {
    "python": _Dialect("*", "({})", "({})/({})", "({})**2", "{}e{}"),
    "c": _Dialect("*", "({})", "({})/({})", "pow({}, 2)", "{}e{}"),
    "mathematica": _Dialect("*", "({})", "({})/({})", "({})^2", "{}*^{}"),
    # Neither \left nor \frac could go on in another line.
    "latex": _Dialect(
        r"\,",
        r"\Bigl({}\Bigr)",
        r"\Bigl({}\Bigr) \\ & /\Bigl({}\Bigr)",
        r"\Bigl({}\Bigr)^2",
        r"{}\times 10^{{{}}}",
    ),
}


def dialect_named(name: str) -> _Dialect:
    """The dialect of this name, in any letter case."""
    if str(name).lower() not in _DIALECTS:
        raise InputError(f"unknown dialect {name!r:.60}. The dialects are {', '.join(_DIALECTS)}")
    return _DIALECTS[name.lower()]


def as_formulas(c: Mapping[str, float], dialect: str) -> dict[str, str]:
    """f and B2 in the areal radius r; and r0, if that is no horizon. Eqs. (5), (7) and (8)."""
    style = dialect_named(dialect)

    def number(value: float) -> str:
        digits, _, power = repr(float(value) + 0.0).partition("e")
        return style.exponent.format(digits, int(power)) if power else digits

    def horner(terms: list[float], x: str, last: str = "") -> str:
        """terms[0] + x (terms[1] + ... x last), without the zeros."""
        for term in reversed(terms):
            rest = last and x + style.times + style.bracket.format(last)
            last = " + ".join(filter(None, [number(term) * (term != 0), rest]))
        return last

    def fraction(letter: str) -> str:
        P, Q = ([c.get(f"{p}{letter}{k}", 0) for k in range(PADE_TERMS)] for p in "PQ")
        top = horner(P, x)
        return style.ratio.format(top, horner([1, *Q[1:]], x)) if top and any(Q) else top

    is_latex = dialect.lower() == "latex"
    Y = rf"\frac{{{number(c['r0'])}}}{{r}}" if is_latex else f"{number(c['r0'])}/r"
    x, Y = style.bracket.format(f"1 - {Y}"), style.bracket.format(Y)
    A = horner([1 - c["n0"], -c["epsilon"], c["a0"] - c["epsilon"]], Y, fraction("a"))
    B = horner([1, c["b0"]], Y, fraction("b"))
    found = {"f": horner([c["n0"]], x, A), "B2": B if B == "1.0" else style.square.format(B)}
    for key, text in found.items():
        if is_latex and text.count(r"\frac") > 1:  # one term of 17 digits fills most of a line
            lines = re.split(r"(?= \+ )|(?<=\()(?=\\Bigl\((?:1 - )?\\frac)", text)
            found[key] = r"\begin{aligned} & " + r" \\ & ".join(lines) + r" \end{aligned}"
    return found | ({"r0": number(c["r0"])} if c["n0"] else {})
