"""Expressions built within limits, so that a short text cannot ask for endless work."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from rzscan.errors import InputError
from rzscan.formula.text.expression import SPECIAL, WHERE, Expression, apply, number, symbol
from rzscan.formula.text.values import function

MAX_DEPTH = 150
MAX_SIZE = 5_000
MAX_POWER = 1_000
MAX_DIGITS = 100
_MAX_BITS = 100_000  # of a constant, were it worked out as an exact fraction
_TOO_HIGH = f"this power is too high; the limit is {MAX_POWER}, with products multiplied out"

_GROWING = ("add", "sub", "mul", "div", "pow", "exp", "sinh", "cosh", "tgamma")
EULER = apply("exp", number(1))


@dataclass(frozen=True)
class Facts:
    """What an expression comes to, with every shared branch counted in full."""

    names: tuple[str, ...] = ()  # r and the charges, in order of appearance
    value: float | None = None  # if there are none
    depth: int = 1
    size: int = 1
    degree: float = 0  # the highest power of a name that multiplying out could give
    bits: float = 0


_facts: WeakKeyDictionary[Expression, Facts] = WeakKeyDictionary()


def facts(expression: Expression) -> Facts:
    """The names, the value and the size of an expression."""
    if expression not in _facts:
        _facts[expression] = _work_out(expression)
    return _facts[expression]


def _work_out(expression: Expression) -> Facts:
    op, value = expression.op, expression.value
    if isinstance(value, Fraction):
        return Facts(value=float(value), bits=(value.numerator * value.denominator).bit_length())
    if isinstance(value, str):
        return Facts(value=math.pi) if value == "pi" else Facts(names=(value,), degree=1)
    args = [facts(arg) for arg in expression.args]
    names = tuple(dict.fromkeys(name for arg in args for name in arg.names))
    degree, bits = max(arg.degree for arg in args), sum(arg.bits for arg in args)
    if op in ("mul", "div"):
        degree = sum(arg.degree for arg in args)
    elif op == "pow" and args[1].value is not None:
        power = abs(args[1].value)
        if power > MAX_POWER:
            raise InputError(_TOO_HIGH)
        degree, bits = args[0].degree * power, args[0].bits * max(power, 1)
    depth, size = 1 + max(arg.depth for arg in args), 1 + sum(arg.size for arg in args)
    return Facts(names, None if names else _evaluate(op, args), depth, size, degree, bits)


def _evaluate(op: str, args: list[Facts]) -> float:
    if op == "div" and args[1].value == 0:
        raise InputError("division by zero")
    with np.errstate(all="ignore"):
        value = float(function(op)(*(np.float64(arg.value) for arg in args)))
    if math.isnan(value) or (math.isinf(value) and (op not in _GROWING or args[0].value == 0)):
        raise InputError("this has no real value")
    if math.isinf(value):
        raise InputError("this number is too large")
    return value


def literal(text: str) -> Expression:
    """The exact value of a decimal number."""
    if len(text) > MAX_DIGITS:
        raise InputError(f"a number may have at most {MAX_DIGITS} digits")
    if not text.lower().partition("e")[0].strip("0."):
        return number(0)
    if not 1e-300 <= float(text) <= 1e300:
        raise InputError("a number must lie between 1e-300 and 1e300")
    return number(Fraction(text))


def build(op: str, *args: Expression) -> Expression:
    """An operation on its arguments, like `apply`; but it knows Euler's number, and has limits."""
    if op == "pow":
        base, exponent = args
        if base is EULER or (base in (symbol("e"), symbol("E")) and "r" in facts(exponent).names):
            op, args = "exp", (exponent,)
    if op == "div" and args[1] is number(0):
        raise InputError("division by zero")
    if op in ("mul", "div") and (piece := _one_piece(op, *args)):
        return piece
    if op in SPECIAL:
        if any("r" in facts(arg).names for arg in (args if op == "tgamma" else args[:-1])):
            raise InputError("r may not stand in a gamma function, or in a function's parameters")
        if op.startswith("gammainc") and (a := facts(args[0]).value) is not None and a <= 0:
            raise InputError("the parameter of an incomplete gamma function must be positive")
    expression = apply(op, *args)
    found = facts(expression)
    if found.depth > MAX_DEPTH:
        raise InputError(
            f"the formula is more than {MAX_DEPTH} operations deep; bracket a long sum in groups"
        )
    if found.size > MAX_SIZE:
        raise InputError(f"with its helpers written out, the formula has over {MAX_SIZE} parts")
    if found.degree > MAX_POWER or found.bits > _MAX_BITS:
        raise InputError(_TOO_HIGH)
    return expression


def _one_piece(op: str, a: Expression, b: Expression) -> Expression | None:
    """A product or quotient as a `where`, if a condition makes one factor 0.

    The other factor need have no value there, as in `(r < 4)*sqrt(4 - r)`.
    """
    zero, one = number(0), number(1)
    for step, other in [(a, b), (b, a)] if op == "mul" else [(a, b)]:
        if step.op in WHERE and zero in step.args[1:]:
            test, *sides = step.args
            for k, side in enumerate(sides):
                if side is not zero:
                    sides[k] = other if side is one and op == "mul" else build(op, side, other)
            return build(step.op, test, *sides)
    return None


def substitute(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """The expression with `values` in place of the names."""
    done = {symbol(name): value for name, value in values.items()}

    def visit(node: Expression) -> Expression:
        if node not in done:
            done[node] = build(node.op, *map(visit, node.args)) if node.args else node
        return done[node]

    return visit(expression)
