"""A text's tokens as statements, without the conditions that a paper prints beside them."""

import re
from itertools import accumulate, pairwise

from rzscan.formula.text.tokens import COMPARISONS, Token

_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),[0-9]")
_OPERATORS = ("+", "-", "*", "/", "^", "=")
_EXTERIOR = re.compile(r"r >|(?:∞ )?< r(?: < ∞)?")  # the signs of r > 2M and of 2M < r < ∞


def bracket_depths(tokens: list[Token]) -> list[int]:
    """How many brackets are open after each token."""
    return list(accumulate(token.depth_change for token in tokens))


def split_statements(tokens: list[Token]) -> list[list[Token]]:
    """Cut at semicolons, and at the commas and line ends outside brackets; drop conditions."""
    statements: list[list[Token]] = [[]]
    depth, in_2F1 = 0, any(token.value == "hyp2f1" for token in tokens)  # it has semicolons
    for token, after in pairwise([*tokens, None]):
        assert token is not None
        current = statements[-1]
        depth += token.depth_change
        if token.kind == "," and depth <= 0 and _DECIMAL_COMMA.match(token.source, token.start):
            raise token.error("write a decimal point, not a comma")
        if token.kind == "\n" and (depth > 0 or _runs_on(current, after)):
            continue
        if token.kind in (";", ",", "\n") and (depth <= 0 or (token.kind == ";" and not in_2F1)):
            statements.append([])
        else:
            current.append(token)
    return _without_conditions([statement for statement in statements if statement])


def _runs_on(line: list[Token], after: Token | None) -> bool:
    """Whether a statement goes on past the end of its line."""
    if not line or after is None:
        return False
    if after.kind == "-" and not after.spaced and any(token.kind == "=" for token in line):
        return line[-1].kind in _OPERATORS  # else a formula that starts with a minus sign
    return line[-1].kind in _OPERATORS or after.kind in _OPERATORS


def _is_condition(tokens: list[Token]) -> bool:
    """Whether these say where an equation holds, as `M > 0` or `(0 < q < M)` does."""
    depths = bracket_depths(tokens)
    outermost = min(depths[:-1], default=0)
    kinds = {t.kind for t, depth in zip(tokens, depths, strict=True) if depth == outermost}
    return not kinds & {"=", ","} and bool(kinds & {*COMPARISONS, "relation"})


def _without_conditions(statements: list[list[Token]]) -> list[list[Token]]:
    """The statements without conditions on charges, or on r that name the whole exterior."""
    kept = statements[:1]
    for tokens in statements[1:]:
        if not _is_condition(tokens):
            kept.append(tokens)
            continue
        shown = (t for t in tokens if t.value == "r" or t.kind in (*COMPARISONS, "∞"))
        signs = " ".join(t.value or t.kind[0] for t in shown)
        if "r" in signs and not _EXTERIOR.fullmatch(signs):
            raise tokens[0].error(
                "join pieces as in where(r < 4, inside, outside), or leave this out"
            )
        defined = {each[0].value for each in kept if len(each) > 1}
        while len(kept) > 1 and len(kept[-1]) == 1 and kept[-1][0].value not in defined:
            kept.pop()  # the M of M, Q > 0
    return [_without_aside(tokens) for tokens in kept]


def _without_aside(tokens: list[Token]) -> list[Token]:
    """A statement without a last bracket that is set apart, as in `1 - 2M/r  (M > 0)`."""
    start = 1 + max((k for k, d in enumerate(bracket_depths(tokens)[:-1]) if not d), default=-1)
    aside = tokens[start:]
    is_apart = start and aside[0].spaced and tokens[start - 1].kind not in _OPERATORS
    if not (is_apart and _is_condition(aside)):
        return tokens
    if any(token.value == "r" for token in aside):
        raise aside[0].error("write * before this if it is a factor; otherwise leave it out")
    return tokens[:start]
