"""Users' text to expressions, with helper definitions written out. Nothing is executed."""

from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from rzscan.errors import InputError
from rzscan.formula.text.build import EULER, facts, substitute
from rzscan.formula.text.code import as_definitions
from rzscan.formula.text.expression import Expression, symbol
from rzscan.formula.text.grammar import Helper, read
from rzscan.formula.text.lexer import tokenize
from rzscan.formula.text.names import canonical_name
from rzscan.formula.text.statements import bracket_depths, split_statements
from rzscan.formula.text.tokens import COMPARISONS, Token, split_at, with_index
from rzscan.formula.text.values import UNREMARKABLE, values_of

_DOUBLE_BRACKETS = 6  # the tokens of Mathematica's c[[1]]


def parse(text: str) -> Expression:
    """The expression that a text means, which may define helpers."""
    return Scope().formula(text)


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
class _Assignment:
    head: Token
    parameters: tuple[str, ...]
    body: list[Token]

    def uses(self) -> set[str]:
        return _names(self.body) - set(self.parameters)


def _names(tokens: list[Token]) -> set[str]:
    indexed = (with_index(tokens[k : k + 6]) for k, t in enumerate(tokens) if t.kind == "name")
    return {t.value for t in (*tokens, *(i[0] for i in indexed if i)) if t.kind == "name"}


class Scope:
    """The helpers that a metric's formulas share."""

    def __init__(self) -> None:
        self.helpers: dict[str, Helper] = {}
        self._used: set[str] = set()
        self._choice: tuple[str, list[str]] = "", []  # the name taken for f, and all beside it

    def unused(self) -> set[str]:
        """The helpers that nothing has named so far."""
        return self.helpers.keys() - self._used

    def define(self, text: str) -> None:
        """Read a text that holds definitions alone."""
        definitions, formulas = _statements(tokenize(as_definitions(text)))
        if formulas:
            raise formulas[0][0].error("expected a definition, such as m(r) = ...")
        self._add(definitions)

    def formula(self, text: str, key: str = "f") -> Expression:
        """Read one formula, and keep the helpers that stand with it. `key` may label it."""
        return self.from_tokens(tokenize(as_definitions(text)), key)

    def from_tokens(self, tokens: list[Token], key: str) -> Expression:
        """Read one formula from its tokens, as `formula` does from its text."""
        definitions, formulas = _statements(tokens)
        if len(formulas) > 1:
            raise formulas[1][0].error("this is a second formula; a helper needs a name and =")
        self._add(definitions)
        if formulas:
            return self._read(formulas[0])
        if not definitions:
            raise InputError("the formula is empty")
        label = _label(definitions, key)
        self._used.add(label.head.value)
        formula = self._of_r(label.head.value)
        if key == "f" and label.head.value not in ("f", "N2"):
            for name in sorted(label.uses() & self.helpers.keys()):
                if _is_inverse(formula, self._of_r(name)):
                    raise label.head.error(
                        f"{label.head.value} would be taken for f, but looks like 1/f. If {name} "
                        "is -g_tt, give only that, for g is 1/f by default. Otherwise end with "
                        f"f = {label.head.value}"
                    )
        if key == "f":
            self._choice = label.head.value, [each.head.value for each in definitions]
        return formula

    def choice_of_f(self) -> str:
        """A sentence on which function was taken for f, if another may have been meant.

        Beside a function that is called f, that is only one which no formula uses.
        """
        label, names = self._choice
        if label in ("f", "N2"):
            names = [name for name in names if name in self.unused()]
        others = [
            name
            for name in names
            if (each := self.helpers[name]).body is not self.helpers[label].body
            and (each.parameters or "r" in names_in(each.body))
        ]
        if not others:
            return ""
        return (
            f"{label} is taken for f = -g_tt, and not {' or '.join(others)}. "
            "If another is meant, give that as f, and g on its own."
        )

    def _of_r(self, name: str) -> Expression:
        """A helper whose parameters are r and charges. Without an r, the first stands for it."""
        helper = self.helpers[name]
        names = {each: each.removeprefix("#") for each in helper.parameters}
        if "r" not in names:
            names |= dict.fromkeys(helper.parameters[:1], "r")
        values = {own: symbol(name) for own, name in names.items()}
        constants = {own: self.helpers[n].body for own, n in names.items() if n in self.helpers}
        return substitute(helper.body, values | constants)

    def inequalities(self, text: str) -> list[tuple[Expression, str, Expression]]:
        """Read `a < b` or a chain such as `0 <= a < b`, as (left, "<" or "<=", right)."""
        tokens = tokenize(text)
        signs = [token.kind for token in tokens if token.kind in COMPARISONS]
        parts = split_at(tokens, *COMPARISONS)
        if not signs or not all(parts):
            raise InputError(f"{text!r} is not an inequality, such as 'c14 <= 2*c13'")
        sides = pairwise(map(self._read, parts))
        return [
            (left, sign, right) if "<" in sign else (right, sign.replace(">", "<"), left)
            for (left, right), sign in zip(sides, signs, strict=True)
        ]

    def _read(self, tokens: list[Token]) -> Expression:
        self._used |= _names(tokens)
        return read(tokens, self.helpers)

    def _add(self, definitions: list[_Assignment]) -> None:
        """Read definitions that stand in any order, each after those that it uses."""
        new: dict[str, _Assignment] = {}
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

    def _helper(self, definition: _Assignment) -> Helper:
        # A parameter gets a name that no charge can have. r keeps its own, so that m(2r) also
        # reaches the r in the helpers that m uses.
        own = {name: name if name == "r" else f"#{name}" for name in definition.parameters}
        parameters = {name: Helper(symbol(own[name])) for name in own}
        return Helper(read(definition.body, self.helpers | parameters), tuple(own.values()))


def _is_inverse(formula: Expression, other: Expression) -> bool:
    """Whether gravity would repel far away, just as much as the other function's attracts."""
    names = dict.fromkeys((*facts(formula).names, *facts(other).names), UNREMARKABLE)
    a, b = (values_of(e, names | {"r": [1e3, 1e4]}) * np.ones(2) for e in (formula, other))
    with np.errstate(all="ignore"):
        fall, rise = np.log(a[0] / a[1]), np.log(b[1] / b[0])
    return bool(fall > 0 and abs(rise - fall) < 0.01 * fall)


def _label(definitions: list[_Assignment], key: str) -> _Assignment:
    """Which definition is the formula, in a text such as `f(r) = 1 - 2m/r; m = ...`."""
    used = {name for definition in definitions for name in definition.uses()}
    unused = [each for each in definitions if each.head.value not in used]
    chosen = [each for each in definitions if each.head.value == key] or unused
    label = chosen[-1]
    lacks_radius = len(label.parameters) > 1 and "r" not in label.parameters
    if len(chosen) > 1 or (lacks_radius and label.head.value != key):
        raise label.head.error(
            "there are only definitions here; end with the formula itself. "
            "Each of f, g and h is given on its own"
        )
    if label.head.value in ("gtt", "g00"):
        raise label.head.error("give f, which is -g_tt and positive far away, without this label")
    if key == "f" and label.head.value in ("grr", "g11"):
        raise label.head.error(
            "this would be taken for f, which is -g_tt. Give g_rr as g, with --g"
        )
    return label


def _statements(all_tokens: list[Token]) -> tuple[list[_Assignment], list[list[Token]]]:
    """The definitions and the bare formulas of a text."""
    definitions, formulas = [], []
    for tokens in split_statements(all_tokens):
        if items := _as_list(tokens, all_tokens):
            definitions += items
            continue
        cuts = [-1, *(k for k, token in enumerate(tokens) if token.kind == "="), len(tokens)]
        if len(cuts) == 2:
            formulas.append(tokens)
        for start, equals, end in zip(cuts, cuts[1:], cuts[2:], strict=False):  # as in B = F = ...
            definitions.append(_definition(tokens[start + 1 : end], equals - start - 1))
    return definitions, formulas


def _as_list(tokens: list[Token], text: list[Token]) -> list[_Assignment]:
    """A definition for each item of `c = [a, b]`, if the text shows where its indices start."""
    head, kinds, depths = tokens[0], [token.kind for token in tokens], bracket_depths(tokens)
    commas = [k for k, kind in enumerate(kinds) if kind == "," and depths[k] == 1]
    items = [tokens[a + 1 : b] for a, b in pairwise([2, *commas, len(tokens) - 1])]
    is_bracketed = all(depths[2:-1]) and not depths[-1]
    if not (kinds[:2] == ["name", "="] and is_bracketed and commas and all(items)):
        return []
    places = [k for k, t in enumerate(text) if t.value == head.value and t is not head]
    uses = [with_index(text[k : k + 6]) for k in places]
    used = {use[0].value: use[1] for use in uses if use}
    starts = (1,) if _DOUBLE_BRACKETS in used.values() else (0, 1)
    namings = [[canonical_name(f"{head.value}_{k + s}") for k in range(len(items))] for s in starts]
    namings = [names for names in namings if used.keys() <= set(names)]
    if len(namings) != 1 or not all(uses):
        raise head.error(
            "a list starts at 0 in some languages and at 1 in others: define each item that the "
            f"formula uses, as in {head.value}[1] = ...; {head.value}[2] = ..."
        )
    named = zip(namings[0], items, strict=True)
    return [_Assignment(replace(head, value=name), (), item) for name, item in named]


def _definition(tokens: list[Token], equals: int) -> _Assignment:
    left, body = tokens[:equals], tokens[equals + 1 :]
    if not body:
        raise tokens[equals].error("nothing follows '='")
    if (indexed := with_index(left)) and indexed[1] == len(left):
        left = [indexed[0]]
    head = left[0] if left else tokens[0]
    if left and (head.kind == "function" or head.value in ("r", "pi")):
        raise head.error(f"{head} is reserved, and cannot be defined")
    if head.value == "ds" and len(left) > 1:
        raise head.error("a line element stands in place of f, with no g or h beside it")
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
    return _Assignment(head, parameters, body)
