"""An expression as plain text that parses back to it."""

from decimal import Context
from fractions import Fraction

from rzscan.formula.text.build import MAX_DIGITS
from rzscan.formula.text.expression import WHERE, Expression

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
        text, rank = _number(value), _ATOM
    elif isinstance(value, str):
        text, rank = value, _ATOM
    elif op in _BINARY:
        sign, rank, left, right = _BINARY[op]
        text = _text(args[0], left) + sign + _text(args[1], right)
    elif op == "neg":
        text, rank = "-" + _text(args[0], _POWER), _SIGNED
    elif op in WHERE:
        test, inside, outside = map(to_text, args)
        text, rank = f"where({test} {WHERE[op]} 0, {inside}, {outside})", _ATOM
    else:
        text, rank = f"{op}({', '.join(map(to_text, args))})", _ATOM
    return text if rank >= lowest else f"({text})"


def _number(value: Fraction) -> str:
    """A number as it can be typed: a decimal without a sign, of at most MAX_DIGITS digits."""
    exact = Context(prec=MAX_DIGITS)
    decimal = exact.divide(value.numerator, value.denominator).normalize(exact)
    return f"{decimal:f}" if -5 < decimal.adjusted() < 16 else f"{decimal:e}".replace("+", "")
