"""A SymPy expression as formula text. SymPy is not imported: the expression is only walked."""

from typing import Any

from rzscan.errors import InputError
from rzscan.formula.text.build import MAX_DEPTH, build, literal
from rzscan.formula.text.expression import Expression, number, symbol
from rzscan.formula.text.grammar import called
from rzscan.formula.text.names import canonical_name, function_named, is_name
from rzscan.formula.text.printing import to_text


def sympy_text(expression: Any) -> str:
    """Plain text with the meaning of the expression."""
    return to_text(_convert(expression, 0))


def _convert(node: Any, depth: int) -> Expression:
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is more than {MAX_DEPTH} operations deep")
    kind = type(node).__name__
    if node.is_Symbol:
        return _symbol(node.name)
    if kind in ("Pi", "Exp1"):
        return symbol("pi") if kind == "Pi" else build("exp", number(1))
    if node.is_Rational or node.is_Float:
        return _number(node)
    if kind == "Piecewise":
        return _pieces(node.args, depth)
    if kind == "hyper" and (len(node.ap), len(node.bq)) == (2, 1):
        parts = *node.ap, *node.bq, node.argument
        return build("hyp2f1", *(_convert(part, depth + 1) for part in parts))
    if node.is_Add:
        return _sum(node.as_ordered_terms(), depth)
    if node.is_Mul or (node.is_Pow and node.exp.is_Number and node.exp < 0):
        return _product(node, depth)
    has_args = node.is_Function or node.is_Pow or kind in ("Min", "Max")
    args = [_convert(arg, depth + 1) for arg in node.args] if has_args else []
    if node.is_Pow:
        return build("sqrt", args[0]) if 2 * node.exp == 1 else build("pow", *args)
    if found := called({"gamma": "tgamma"}.get(kind, kind), args):
        return found
    if (function := function_named(kind)) and len(args) == 1:
        return build(function, *args)
    raise InputError(f"SymPy's {kind} is not supported in a formula")


def _pieces(pairs: Any, depth: int) -> Expression:
    (value, condition), *others = pairs
    result = _convert(value, depth + 1)
    if type(condition).__name__ == "BooleanTrue":
        return result
    relations = condition.args if type(condition).__name__ == "And" else [condition]
    if not others or not all(hasattr(each, "gts") for each in relations):
        raise InputError("a Piecewise needs conditions with < or >, and True as its last")
    otherwise = _pieces(others, depth + 1)
    for each in relations:
        op = "where_closed" if "=" in each.rel_op else "where"
        result = build(op, _convert(each.gts - each.lts, depth + 1), result, otherwise)
    return result


def _symbol(typed: str) -> Expression:
    name = canonical_name("lambda" if typed == "lamda" else typed)
    if not (is_name(name) or name in ("r", "pi")):
        raise InputError(f"{typed!r} cannot be the name of a charge")
    return symbol(name)


def _number(node: Any) -> Expression:
    size = abs(node)
    value = literal(repr(float(size)) if node.is_Float else str(size.p))
    if node.is_Rational and size.q != 1:
        value = build("div", value, literal(str(size.q)))
    return build("neg", value) if node < 0 else value


def _sum(terms: list[Any], depth: int) -> Expression:
    total = _convert(terms[0], depth + 1)
    for term in terms[1:]:
        op, term = ("sub", -term) if term.as_coeff_Mul()[0] < 0 else ("add", term)
        total = build(op, total, _convert(term, depth + 1))
    return total


def _product(node: Any, depth: int) -> Expression:
    above, below = [], []
    for factor in node.args if node.is_Mul else [node]:
        base, power = factor.args if factor.is_Pow else (factor, None)
        if power is not None and power.is_Number and power < 0:
            below.append(_convert(base if power == -1 else base**-power, depth + 1))
        else:
            above.append(_convert(factor, depth + 1))
    result = above[0] if above else number(1)
    for op, factors in (("mul", above[1:]), ("div", below)):
        for each in factors:
            result = build(op, result, each)
    return result
