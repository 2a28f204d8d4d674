"""Expressions and graphs in mpmath."""

import mpmath as mp

from rzscan.formula.algebra.graph import PI, U, walk

OPERATIONS = {
    "add": lambda a, b: a + b,
    "mul": lambda a, b: a * b,
    "pow": mp.power,
    "abs": abs,
    "sign": lambda z: -1 if z.real < 0 else 1,
    "tanh_rest": lambda z: mp.tanh(z) - z,
    "coatan": lambda z: mp.pi / 2 - mp.atan(z),
    "sloped_as": lambda a, _: a,
    "unless_huge": lambda a, _: a,
}


def at(node, u, largest=1e100):
    """The graph's value in mpmath, or None if any part of it is not a moderate real number."""
    values = {U: u, PI: +mp.pi}
    for part in walk([node]):
        if part.number is not None:
            values[part] = mp.mpf(part.number.numerator) / part.number.denominator
        elif part.args:
            try:
                operation = OPERATIONS.get(part.op) or getattr(mp, part.op)
                values[part] = operation(*(values[arg] for arg in part.args))
            except ZeroDivisionError:
                return None
        result = values.setdefault(part, mp.mpf(7) / 10)  # the charge
        if result.imag or not abs(result) < largest:
            return None
    return values[node]


def value(expression, names):
    """The expression's value in mpmath."""
    if expression.op == "number":
        return mp.mpf(expression.value.numerator) / expression.value.denominator
    if expression.op == "symbol":
        return +mp.pi if expression.value == "pi" else mp.mpf(names[expression.value])
    renamed = {op: f"f{op}" for op in ("add", "sub", "mul", "div", "neg", "abs")} | {"pow": "power"}
    function = getattr(mp, renamed.get(expression.op, expression.op))
    return function(*(value(arg, names) for arg in expression.args))
