"""An expression as plain text that parses back to it."""

from __future__ import annotations

from fractions import Fraction

from rzscan.formula.text.expression import Expression

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
# An operator's sign and rank, and the lowest ranks that need no brackets on its left and right.
_BINARY = {
    "add": (" + ", _SUM, _SUM, _PRODUCT),
    "sub": (" - ", _SUM, _SUM, _PRODUCT),
    "mul": ("*", _PRODUCT, _PRODUCT, _POWER),
    "div": ("/", _PRODUCT, _PRODUCT, _POWER),
    "pow": ("^", _POWER, _ATOM, _ATOM),
}


def to_text(expression: Expression) -> str:
    """The formula as it was understood, with every product spelled out."""
    return _text(expression, _SUM)


def _text(expression: Expression, lowest: int) -> str:
    op, args, value = expression.op, expression.args, expression.value
    if isinstance(value, Fraction):
        text = _number(value)
        rank = _PRODUCT if "/" in text else _SIGNED if value < 0 else _ATOM
    elif isinstance(value, str):
        text, rank = value, _ATOM
    elif op in _BINARY:
        sign, rank, left, right = _BINARY[op]
        text = _text(args[0], left) + sign + _text(args[1], right)
    elif op == "neg":
        text, rank = "-" + _text(args[0], _POWER), _SIGNED
    else:
        first, *others = (_text(arg, _SUM) for arg in args)
        text, rank = f"{op}({', '.join([first + ' > 0' * (op == 'where'), *others])})", _ATOM
    return text if rank >= lowest else f"({text})"


def _number(value: Fraction) -> str:
    """A decimal where one is exact, and a ratio otherwise."""
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if value == 0 or scaled.denominator != 1:
        return str(value)
    sign, whole = "-" * (value < 0), str(abs(scaled.numerator))
    digits, point = whole.rstrip("0"), len(whole) - places
    if not -4 < point <= 16:
        return f"{sign}{digits[0]}.{digits[1:]}".rstrip(".") + f"e{point - 1}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits}"
    return f"{sign}{digits[:point].ljust(point, '0')}.{digits[point:]}".rstrip(".")
