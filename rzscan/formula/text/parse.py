"""Users' text to expressions, with helper definitions written out. Nothing is executed."""

from __future__ import annotations

import re
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from rzscan.errors import InputError
from rzscan.formula.text.build import EULER, facts, substitute
from rzscan.formula.text.expression import Expression, symbol
from rzscan.formula.text.grammar import Helper, read
from rzscan.formula.text.names import canonical_name
from rzscan.formula.text.tokens import OPENERS, Token, tokenize

__all__ = ["Scope", "canonical_name", "constant", "names_in", "parse"]

_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),[0-9]")
_OPERATORS = ("+", "-", "*", "/", "^", "=")
_COMPARISONS = ("<", "<=", ">", ">=")


def parse(text: str, definitions: str = "") -> Expression:
    """The expression that a text means. Both it and `definitions` may define helpers."""
    scope = Scope()
    scope.define(definitions)
    return scope.formula(text)


def constant(text: str) -> float:
    """The value of a formula without names, such as `sqrt(16/27)` or `-2/3`."""
    found = facts(substitute(parse(text), {"e": EULER, "E": EULER}))
    if found.value is None:
        raise InputError(f"{text!r} is not a number: it holds the name {found.names[0]}")
    return found.value


def names_in(expression: Expression) -> tuple[str, ...]:
    """r and the charges of an expression, in order of appearance."""
    return facts(expression).names


@dataclass(frozen=True)
class _Definition:
    head: Token
    parameters: tuple[str, ...]
    body: list[Token]

    def uses(self) -> set[str]:
        return {token.value for token in self.body if token.kind == "name"} - set(self.parameters)


class Scope:
    """The helpers that a metric's formulas share."""

    def __init__(self) -> None:
        self.helpers: dict[str, Helper] = {}
        self._used: set[str] = set()

    def unused(self) -> set[str]:
        """The helpers that nothing has named so far."""
        return self.helpers.keys() - self._used

    def define(self, text: str) -> None:
        """Read a text that holds definitions alone."""
        definitions, formulas = _statements(text)
        if formulas:
            raise formulas[0][0].error("expected a definition, such as m(r) = ...")
        self._add(definitions)

    def formula(self, text: str, key: str = "f") -> Expression:
        """Read one formula, and keep the helpers that stand with it. `key` may label it."""
        definitions, formulas = _statements(text)
        if len(formulas) > 1:
            raise formulas[1][0].error("this is a second formula; a helper needs a name and =")
        self._add(definitions)
        if formulas:
            return self._read(formulas[0])
        if not definitions:
            raise InputError("the formula is empty")
        label = _label(definitions, key)
        self._used.add(label.head.value)
        helper = self.helpers[label.head.value]
        return substitute(helper.body, dict.fromkeys(helper.parameters[:1], symbol("r")))

    def inequalities(self, text: str) -> list[tuple[Expression, str, Expression]]:
        """Read `a < b` or a chain such as `0 <= a < b`, as (left, "<" or "<=", right)."""
        tokens = tokenize(text)
        cuts = [i for i, token in enumerate(tokens) if token.kind in _COMPARISONS]
        parts = [tokens[a + 1 : b] for a, b in pairwise([-1, *cuts, len(tokens)])]
        if not cuts or not all(parts):
            raise InputError(f"{text!r} is not an inequality, such as 'c14 <= 2*c13'")
        sides = pairwise(map(self._read, parts))
        signs = (tokens[i].kind for i in cuts)
        return [
            (left, sign, right) if "<" in sign else (right, sign.replace(">", "<"), left)
            for (left, right), sign in zip(sides, signs, strict=True)
        ]

    def _read(self, tokens: list[Token]) -> Expression:
        self._used |= {token.value for token in tokens if token.kind == "name"}
        return read(tokens, self.helpers)

    def _add(self, definitions: list[_Definition]) -> None:
        """Definitions may stand in any order: each is read after those that it uses."""
        new: dict[str, _Definition] = {}
        for definition in definitions:
            self._used |= definition.uses()
            if new.setdefault(definition.head.value, definition) is not definition:
                raise definition.head.error(f"{definition.head.value} is defined twice")
        needs = {name: sorted(each.uses() & new.keys()) for name, each in new.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            name = error.args[1][0]
            raise new[name].head.error(f"{name} is defined in terms of itself") from None
        for name in order:
            helper = self._helper(new[name])
            if self.helpers.setdefault(name, helper) != helper:
                raise new[name].head.error(f"{name} is defined twice")

    def _helper(self, definition: _Definition) -> Helper:
        # A parameter gets a name that no charge can have. r keeps its own, so that m(2r) also
        # reaches the r in the helpers that m uses.
        own = {name: name if name == "r" else f"#{name}" for name in definition.parameters}
        parameters = {name: Helper(symbol(own[name])) for name in own}
        return Helper(read(definition.body, self.helpers | parameters), tuple(own.values()))


def _label(definitions: list[_Definition], key: str) -> _Definition:
    """Which definition is the formula, in a text such as `f(r) = 1 - 2m/r; m = ...`."""
    used = {name for definition in definitions for name in definition.uses()}
    unused = [each for each in definitions if each.head.value not in used]
    chosen = [each for each in definitions if each.head.value == key] or unused
    label = chosen[-1]
    if len(chosen) > 1 or len(label.parameters) > 1:
        raise label.head.error(
            "there are only definitions here; end with the formula itself. "
            "Each of f, g and h is given on its own"
        )
    if label.head.value in ("gtt", "g00"):
        raise label.head.error("give f, which is -g_tt and positive far away, without this label")
    return label


def _statements(text: str) -> tuple[list[_Definition], list[list[Token]]]:
    """The definitions and the bare formulas of a text."""
    definitions, formulas = [], []
    for tokens in _split(tokenize(text)):
        kinds = [token.kind for token in tokens]
        if "=" in kinds:
            definitions.append(_definition(tokens, kinds.index("=")))
        else:
            formulas.append(tokens)
    return definitions, formulas


def _split(tokens: list[Token]) -> list[list[Token]]:
    """Cut at semicolons, and at the commas and line ends that are outside brackets."""
    statements: list[list[Token]] = [[]]
    depth = 0
    for token, after in pairwise([*tokens, None]):
        assert token is not None
        current = statements[-1]
        depth += (token.kind in OPENERS) - (token.kind in OPENERS.values())
        if token.kind == "," and depth <= 0 and _DECIMAL_COMMA.match(token.source, token.start):
            raise token.error("write a decimal point, not a comma")
        if token.kind == "\n" and (depth > 0 or _runs_on(current, after)):
            continue
        if token.kind == ";" or (token.kind in ",\n" and depth <= 0):
            statements.append([])
        else:
            current.append(token)
    return [statement for statement in statements if statement]


def _runs_on(line: list[Token], after: Token | None) -> bool:
    """Whether a statement goes on past the end of its line."""
    if not line or after is None:
        return False
    if after.kind == "-" and not after.spaced and any(token.kind == "=" for token in line):
        return line[-1].kind in _OPERATORS  # else a formula that starts with a minus sign
    return line[-1].kind in _OPERATORS or after.kind in _OPERATORS


def _definition(tokens: list[Token], equals: int) -> _Definition:
    left, body = tokens[:equals], tokens[equals + 1 :]
    if not body:
        raise tokens[equals].error("nothing follows '='")
    head = tokens[0]
    if left and (head.kind == "function" or head.value in ("r", "pi")):
        raise head.error(f"{head} is reserved, and cannot be defined")
    if tokens[0].source.startswith(("ds^", "ds²", "ds2", "ds**"), head.start):
        raise head.error(
            "in place of ds² = −f dt² + g dr² + h dΩ², give f alone, and g and h apart"
        )
    shape = "".join(
        {"name": "n", "number": token.value}.get(token.kind, token.kind) for token in left
    )
    for square in ("n^2", "n^{2}"):  # the labels N^2 and B^2
        if shape.startswith(square) and head.value in ("N", "B"):
            head = Token("name", f"{head.value}2", head.source, head.start, head.end)
            shape = "n" + shape.removeprefix(square)
    parameters = tuple(token.value for token in left[1:] if token.kind == "name")
    listed = ",".join("n" * len(set(parameters)))
    if shape not in ("n", f"n({listed})", f"n[{listed}]"):
        raise head.error("the left of '=' must be a name, or a function such as m(r)")
    return _Definition(head, parameters, body)
