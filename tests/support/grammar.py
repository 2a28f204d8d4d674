"""Random metrics from the grammar of formulas."""

import random

from rzscan.formula.text.expression import FUNCTIONS

_NUMBERS = ("1", "2", "3", "0.5", "1/3", "pi", "0", "10", "1e-8", "1e300")
_EXPONENTS = ("2", "3", "-1", "-2", "1/2", "3/2", "-1/3", "0", "q", "100")
_SPECIAL = ("gammainc(3/2, {})", "lambertw({})", "hyp2f1(1/4, 1/2, q, {})", "atan2({}, {})")
_SPECIAL += ("where(r < 3, {}, {})", "max({}, {})", "chebyt(4, {})")


def expression(source, depth):
    """Text in r and the charge q."""
    if depth == 0 or source.random() < 0.1:
        return source.choice(["r", "r", "1/r", "q", source.choice(_NUMBERS)])
    a, b, kind = expression(source, depth - 1), expression(source, depth - 1), source.random()
    if kind < 0.55:
        return f"({a}) {source.choice('+-*/')} ({b})"
    if kind < 0.7:
        return f"({a})^({source.choice([*_EXPONENTS, b])})"
    if kind > 0.93:
        return source.choice(_SPECIAL).format(a, b)
    return f"{source.choice(FUNCTIONS)}({a})"


def metric(seed):
    """The formulas of a metric. Most are Schwarzschild's with something random added."""
    source = random.Random(seed)

    def term():
        return expression(source, source.randint(1, 3))

    shapes = {
        "f": ["1 - 2/r + q*({})/r^3", "1 - 2/r*({})", "(1 - 2/r)*({})", "{}"],
        "g": [None, None, "(1 + q*({})/r^2)/(1 - 2/r)", "{}"],
        "h": [None, None, "r^2 + q*({})", "r^2*({})", "{}"],
    }
    chosen = {key: source.choice(options) for key, options in shapes.items()}
    return {key: shape.format(term()) for key, shape in chosen.items() if shape}
