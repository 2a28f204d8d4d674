"""Expressions built within limits, so that a short text cannot ask for endless work."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from weakref import WeakKeyDictionary

from rzscan.errors import InputError
from rzscan.formula.text.expression import Expression, apply, number, symbol

MAX_DEPTH = 150
MAX_SIZE = 5_000
MAX_POWER = 1_000
MAX_DIGITS = 100
_MAX_BITS = 100_000  # of a constant, were it worked out as an exact fraction
_TOO_HIGH = f"this power is too high; the limit is {MAX_POWER}, with products multiplied out"

EULER = apply("exp", number(1))

_FLOAT: dict[str, Callable[..., float]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "abs")},
    **{op: getattr(math, op) for op in ("pow", "sqrt", "cbrt", "exp", "log", "erf")},
    "div": operator.truediv,
}


def _add_circular(name: str, reciprocal: str) -> None:
    forward, inverse = getattr(math, name), getattr(math, f"a{name}")
    _FLOAT.update({name: forward, reciprocal: lambda x: 1 / forward(x)})
    _FLOAT.update({f"a{name}": inverse, f"a{reciprocal}": lambda x: inverse(1 / x)})


for _name, _reciprocal in (("sin", "csc"), ("cos", "sec"), ("tan", "cot")):
    _add_circular(_name, _reciprocal)
    _add_circular(f"{_name}h", f"{_reciprocal}h")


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
    try:
        value = _FLOAT[op](*(arg.value for arg in args))
    except ZeroDivisionError:
        raise InputError("division by zero") from None
    except ValueError:
        raise InputError("this has no real value") from None
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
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
    """Like `apply`, but it knows Euler's number and refuses what is past a limit."""
    if op == "pow":
        base, exponent = args
        if base is EULER or (base in (symbol("e"), symbol("E")) and "r" in facts(exponent).names):
            op, args = "exp", (exponent,)
    if op == "div" and args[1] is number(0):
        raise InputError("division by zero")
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


def substitute(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """The expression with `values` in place of the names."""
    done = {symbol(name): value for name, value in values.items()}

    def visit(node: Expression) -> Expression:
        if node not in done:
            done[node] = build(node.op, *map(visit, node.args)) if node.args else node
        return done[node]

    return visit(expression)
