"""An expression's values on arrays, for the columns of a table and for a look at a formula."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from importlib import import_module
from typing import Any, cast

import numpy as np

from rzscan.formula.text.expression import RECIPROCALS, Expression

UNREMARKABLE = 3 / 11  # a charge or an angle at which no formula is likely to be special
_NUMPY = {"sub": "subtract", "mul": "multiply", "div": "divide", "pow": "power", "neg": "negative"}
_SCIPY = {"tgamma": "gamma", **{name: name for name in ("erf", "gammainc", "gammaincc", "hyp2f1")}}


def function(op: str) -> Callable[..., Any]:
    """What an operation does to arrays. Where there is no real value it gives NaN."""
    if op == "where":
        return lambda z, a, b: np.where(z > 0, a, b)
    if op == "where_closed":
        return lambda z, a, b: np.where(z >= 0, a, b)
    if op in RECIPROCALS:
        return lambda z: 1 / function(RECIPROCALS[op])(z)
    if op[1:] in RECIPROCALS:
        return lambda z: function("a" + RECIPROCALS[op[1:]])(np.divide(1, z))
    if op == "lambertw":
        return lambda z: np.where(z >= -1 / np.e, _special().lambertw(z).real, np.nan)
    home, name = (_special(), _SCIPY[op]) if op in _SCIPY else (np, _NUMPY.get(op, op))
    return cast(Callable[..., Any], getattr(home, name))


def _special() -> Any:
    return import_module("scipy.special")  # which takes a while


def values_of(expression: Expression, names: Mapping[str, Any]) -> Any:
    """An expression's values, for these values of its names."""
    known: dict[Expression, Any] = {}

    def visit(node: Expression) -> Any:
        if isinstance(node.value, Fraction):
            return np.float64(node.value)
        if node.value is not None:
            return np.float64(np.pi) if node.value == "pi" else np.asarray(names[node.value], float)
        if node not in known:
            known[node] = function(node.op)(*map(visit, node.args))
        return known[node]

    with np.errstate(all="ignore"):
        return visit(expression)
