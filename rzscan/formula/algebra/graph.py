"""The graph that formulas are compiled from. Equal nodes are one object; numbers are exact.

Its shape depends on the formula alone, never on what was built before, so that the same
formula always rounds alike. Beside the usual functions, a graph has these:

    when(x, z), unless(x, z)   x where z is positive, or where it is not; else 0
    unless_huge(x, z)          x, or 0 where z is about to overflow
    sloped_as(x, y)            x, with the derivatives of y, which differs from it by a constant
    tanh_rest(z), coatan(z)    tanh z - z and pi/2 - atan z, without cancellation
    carry(error, slope)        error |slope|, and 0 without an error even if the slope is infinite
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import wraps
from itertools import product
from math import isqrt
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

Function = TypeVar("Function", bound=Callable[..., Any])
ODD = ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf")
LINEAR_AT_ZERO = (*ODD, "expm1", "log1p", "lambertw")
ARITHMETIC = ("add", "mul", "pow")
PIECES = ("when", "unless")
GATES = (*PIECES, "unless_huge")  # each is its first argument, or zero
_MAX_BITS = 1000  # an exact number stays within the range of a float


class Node:
    """A number, a symbol, "add", "mul", "pow" (to a constant power) or a function."""

    def __init__(self, op: str, args: tuple[Node, ...], value: Fraction | str | None) -> None:
        self.op, self.args, self.value = op, args, value
        self.number = number = value if op == "number" and isinstance(value, Fraction) else None
        varies = op == "symbol" and value in ("u", "ray_V")
        self.constant: bool = not varies and all(arg.constant for arg in args)
        # A checksum, because the hash of a string differs from one process to the next.
        label = value if number is None else f"{number.numerator:x}/{number.denominator:x}"
        self.key: int = hash((zlib.crc32(f"{op} {label}".encode()), *(arg.key for arg in args)))
        self.memo: dict[Any, Any] = {}

    @property
    def is_whole(self) -> bool:
        return self.number is not None and self.number.denominator == 1

    @property
    def is_negative(self) -> bool:
        return self.number is not None and self.number < 0

    @property
    def is_symbolic_power(self) -> bool:
        """Whether this is a power whose exponent is no plain number, as in r^n."""
        return self.op == "pow" and self.args[1].number is None

    def __add__(self, other: Operand) -> Node:
        return add(self, lift(other))

    def __mul__(self, other: Operand) -> Node:
        return multiply(self, lift(other))

    def __pow__(self, other: Operand) -> Node:
        return power(self, lift(other))

    def __neg__(self) -> Node:
        return self * -1

    def __sub__(self, other: Operand) -> Node:
        return self + -lift(other)

    def __rsub__(self, other: Operand) -> Node:
        return lift(other) + -self

    def __truediv__(self, other: Operand) -> Node:
        return self * lift(other) ** -1

    def __rtruediv__(self, other: Operand) -> Node:
        return lift(other) * self**-1

    def __abs__(self) -> Node:
        return call("abs", self)

    __radd__, __rmul__ = __add__, __mul__


Operand = Node | Fraction | int | float
_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def _node(op: str, args: tuple[Node, ...] = (), name: str | None = None) -> Node:
    key = (op, name, *map(id, args))
    return _nodes.get(key) or _nodes.setdefault(key, Node(op, args, name))


def lift(value: Operand) -> Node:
    """A node for a number."""
    if isinstance(value, Node):
        return value
    key = value.as_integer_ratio()  # a Fraction is slow to make and to hash
    return _nodes.get(key) or _nodes.setdefault(key, Node("number", (), Fraction(*key)))


def symbol(name: str) -> Node:
    """The variable "u", the constant "pi", or an input of the compiled code."""
    return _node("symbol", name=name)


ZERO, ONE, HALF = lift(0), lift(1), lift(Fraction(1, 2))
U, PI = symbol("u"), symbol("pi")


def memoised(function: Function) -> Function:
    """Keep a function's results on its first argument, a node, for as long as that lives."""

    @wraps(function)
    def remembering(node: Node, *arguments: Any) -> Any:
        key = (function, *arguments)
        if key not in node.memo:
            node.memo[key] = function(node, *arguments)
        return node.memo[key]

    return cast(Function, remembering)


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def scaled(node: Node) -> tuple[Fraction, Node]:
    """The node as a number times the rest."""
    if node.number is not None:
        return node.number, ONE
    if node.op == "mul" and node.args[0].number is not None:
        return node.args[0].number, node.args[1]
    return Fraction(1), node


def linear(p: Node, factor: Fraction = Fraction(1)) -> dict[Node, Fraction]:
    """A multiple of a constant, as the number in front of each of its terms."""
    number, rest = scaled(p)
    if rest.op != "add":
        return {rest: factor * number}
    terms, others = (linear(term, factor * number) for term in rest.args)
    for term, multiple in others.items():
        terms[term] = terms.get(term, 0) + multiple
    return {term: multiple for term, multiple in terms.items() if multiple}


def add(a: Node, b: Node) -> Node:
    """a + b."""
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    (m, x), (n, y) = scaled(a), scaled(b)
    return lift(m + n) * x if x is y else _node("add", (a, b))


def multiply(a: Node, b: Node) -> Node:
    """a b, with the constant factor first and a plain number before that."""
    if (b.constant, b.number is not None, b.key) > (a.constant, a.number is not None, a.key):
        a, b = b, a
    if a is ZERO or b is ZERO:
        return ZERO
    if a is ONE or b is ONE:
        return b if a is ONE else a
    if b.constant:
        (m, x), (n, y) = scaled(a), scaled(b)
        if x is ONE and y is ONE:
            return lift(m * n)
        if n != 1 or (m != 1 and x is not ONE):
            return lift(m * n) * (x * y)
    elif a.constant and b.op == "mul" and b.args[0].constant:
        return (a * b.args[0]) * b.args[1]
    return _node("mul", (a, b))


def power(base: Node, exponent: Node) -> Node:
    """base^exponent."""
    if not exponent.constant:
        return call("exp", exponent * call("log", base))
    p = exponent.number
    if p == 0 or base is ONE:
        return ONE
    if p == 1:
        return base
    if base is ZERO and p is not None and p > 0:
        return ZERO
    if p is not None and p.denominator == 1:
        if base.number and _bits(base.number) * abs(p) < _MAX_BITS:
            return lift(base.number ** int(p))
        if base.op == "pow" and base.args[1].is_whole:
            return base.args[0] ** (base.args[1] * p)
    if base.number and base.number > 0 and p is not None and p.denominator == 2:
        root = Fraction(isqrt(base.number.numerator), isqrt(base.number.denominator))
        if root * root == base.number:
            return lift(root) ** p.numerator
    return _node("pow", (base, exponent))


def call(name: str, *arguments: Node) -> Node:
    """A function of the graph; calculus.py and elementary.py list them."""
    first = arguments[0]
    if name == "abs" and (first.number is not None or first.op == "abs"):
        return first if first.number is None else lift(abs(first.number))
    if first is ZERO and name in ("exp", "hyp2f1", "gammaincc"):
        return ONE
    if first is ZERO and name in ("tanh_rest", "sloped_as", "gammainc", *GATES, *LINEAR_AT_ZERO):
        return ZERO
    return _node(name, arguments)


def where(z: Node, positive: Node, otherwise: Node) -> Node:
    """One of two pieces, by the sign of z."""
    return call("when", positive, z) + call("unless", otherwise, z)


def total(nodes: Iterable[Node]) -> Node:
    """The sum of some nodes."""
    return sum(nodes, ZERO)


def convolved(a: list[Node], b: list[Node]) -> list[Node]:
    """The terms of the product of two polynomials."""
    terms = [ZERO] * (len(a) + len(b) - 1)
    for (j, c), (k, d) in product(enumerate(a), enumerate(b)):
        terms[j + k] += c * d
    return terms


def rebuild(node: Node, *args: Node) -> Node:
    """The node's operation on other arguments."""
    if not args:
        return node
    build = {"add": add, "mul": multiply, "pow": power}.get(node.op)
    return build(*args) if build else call(node.op, *args)


@memoised
def substitute(node: Node, value: Node) -> Node:
    """The node with `value` in place of u."""
    if node.constant:
        return node
    return value if node is U else rebuild(node, *[substitute(arg, value) for arg in node.args])


def walk(
    roots: Iterable[Node], below: Callable[[Node], Iterable[Node]] = lambda node: node.args
) -> Iterator[Node]:
    """Every node under the roots, once, each after the nodes below it."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack += [(arg, False) for arg in reversed(list(below(node)))]
