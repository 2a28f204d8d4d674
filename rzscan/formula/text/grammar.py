"""Tokens to an expression, by recursive descent.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = ("+" | "-") signed | power
power   = atom ["^" signed]
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

from rzscan.errors import InputError
from rzscan.formula.text import calls
from rzscan.formula.text.build import EULER, build, facts, literal, substitute
from rzscan.formula.text.cursor import Cursor
from rzscan.formula.text.expression import CIRCULAR, HYPERBOLIC, SPECIAL, Expression, number, symbol
from rzscan.formula.text.lexer import tokenize
from rzscan.formula.text.lists import Condition, as_factor, chebyshev_sum, pieces
from rzscan.formula.text.tokens import (
    COMPARISONS,
    GAMMAS,
    OPENERS,
    Token,
    has_incomplete_gamma,
    with_index,
)

_BRACKETS = ("(", "[", "{")
_STARTS = ("number", "name", "function", "euler", "frac", "root", *OPENERS)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Helper:
    """A definition. `parameters` are the symbols of `body` that a call replaces."""

    body: Expression
    parameters: tuple[str, ...] = ()


def read(tokens: list[Token], helpers: Mapping[str, Helper]) -> Expression:
    """The expression that the tokens spell, which must be at least one."""
    parser = _Parser(tokens, helpers)
    expression = parser.sum()
    if parser.next.kind != "end":
        raise parser.next.error(f"unexpected {parser.next}")
    return expression


def called(name: str, arguments: list[Expression]) -> Expression | None:
    """A function that is no reserved one; None if there is none that takes so many arguments."""
    name = name.lower()
    if SPECIAL.get(name) == len(arguments):
        return build(name, *arguments)
    text = calls.SHORTHANDS.get((name, len(arguments)))
    values = dict(zip("xyzw", arguments, strict=False))
    return substitute(read(tokenize(text), {}), values) if text else None


def _at(token: Token, make: Callable[..., _T], *args: object) -> _T:
    """Call `make`, and point its error at the token."""
    try:
        return make(*args)
    except InputError as error:
        raise token.error(str(error)) from None


class _Parser(Cursor):
    def __init__(self, tokens: list[Token], helpers: Mapping[str, Helper]) -> None:
        super().__init__(tokens)
        self.helpers = helpers

    def factor_follows(self) -> bool:
        return self.next.kind in _STARTS or (self.next.kind == "|" and self.closer != "|")

    def sum(self) -> Expression:
        left = self.product()
        while token := self.take("+", "-"):
            left = _at(token, build, "add" if token.kind == "+" else "sub", left, self.product())
        return left

    def product(self) -> Expression:
        first = self.at
        left = self.signed()
        while True:
            token = self.next
            if self.take("*"):
                left = _at(token, build, "mul", left, self.signed())
            elif self.take("/"):
                left = _at(token, build, "div", left, self.denominator(first))
            elif self.factor_follows():
                if token.kind == self.tokens[self.at - 1].kind == "number":
                    raise token.error("an operator is missing between two numbers")
                left = _at(token, build, "mul", left, self.signed())
            else:
                return left

    def denominator(self, first: int) -> Expression:
        start = self.at
        below = self.signed()
        if self.tokens[start].kind in OPENERS or self.next.spaced or not self.factor_follows():
            return below
        token, middle = self.next, self.at
        while self.factor_follows() and not self.next.spaced:
            self.signed()
        a, b, c = self.text(first, start - 1), self.text(start, middle), self.text(middle, self.at)
        raise token.error(f"{a}/{b}{c} is ambiguous: write {a}/({b}*{c}) or ({a}/{b})*{c}")

    def signed(self) -> Expression:
        token = self.next
        self.descend(token)
        if self.take("+"):
            value = self.signed()
        elif self.take("-"):
            value = _at(token, build, "neg", self.signed())
        else:
            value = self.atom()
            if caret := self.take("^"):
                value = _at(caret, build, "pow", value, self.signed())
        self.nesting -= 1
        return value

    def atom(self) -> Expression:
        token = self.next
        if token.kind in OPENERS or token.kind == "|":
            return self.group()
        if not self.take(*_STARTS):
            raise token.error(f"expected a number, a name or a bracket, but found {token}")
        if token.kind == "number":
            return _at(token, literal, token.value)
        if token.kind == "euler":
            return EULER
        if token.kind == "frac":
            return _at(token, build, "div", self.latex_argument(), self.latex_argument())
        if token.kind == "root":
            return self.root(token)
        return self.function(token) if token.kind == "function" else self.name(token)

    def bracketed(self, *, commas: bool) -> list[Expression]:
        before, opener, outer = self.tokens[self.at - 1], self.next, self.closer
        self.at += 1
        self.closer = OPENERS.get(opener.kind, "|")
        first = self.condition()
        if isinstance(first, Condition) and before.kind == "name" and not opener.spaced:
            raise before.error(f"{before} is no function; write a comparison as in (r < 4)*a")
        items = [_at(opener, as_factor, first) if isinstance(first, Condition) else first]
        if over := self.take("over"):
            items = [_at(over, build, "div", items[0], self.sum())]
        while commas and self.take(","):
            items.append(self.sum())
        self.close(opener, outer)
        return items

    def group(self) -> Expression:
        token = self.next
        (inside,) = self.bracketed(commas=False)
        return inside if token.kind in _BRACKETS else _at(token, build, "abs", inside)

    def latex_argument(self) -> Expression:
        token = self.next
        if token.kind == "number" and token.value.isdigit() and len(token.value) > 1:
            # \frac12 takes one digit at a time.
            self.tokens[self.at] = replace(token, value=token.value[1:], start=token.start + 1)
            return number(int(token.value[0]))
        if token.kind == "name" and token.value not in self.helpers:
            self.at += 1
            return symbol(token.value)
        if token.kind not in ("number", "name", *_BRACKETS):
            raise token.error(f"expected an argument in braces, but found {token}")
        return self.atom()

    def root(self, token: Token) -> Expression:
        if self.next.kind != "[":
            return _at(token, build, "sqrt", self.latex_argument())
        index, radicand = self.group(), self.latex_argument()
        if index is number(3):
            return _at(token, build, "cbrt", radicand)
        return _at(token, build, "pow", radicand, _at(token, build, "div", number(1), index))

    def function(self, token: Token) -> Expression:
        name, power = token.value, None
        if self.take("^"):  # sin^2(x), and tan^{-1}(x) for the inverse
            minus = self.take("-")
            power = self.latex_argument()
            power = _at(token, build, "neg", power) if minus else power
            if facts(power).value == -1 and name in CIRCULAR + HYPERBOLIC:
                name, power = f"a{name}", None
        if self.next.kind in _BRACKETS:
            arguments = self.bracketed(commas=True)
            if name == "atan" and len(arguments) == 2:  # Mathematica has x first
                swapped = self.tokens[self.at - 1].kind == "]"
                return self.call(token, "atan2", arguments[::-1] if swapped else arguments)
            if len(arguments) != 1:
                raise token.error(f"{token} takes one argument")
            value = _at(token, build, name, arguments[0])
        else:
            value = _at(token, build, name, self.bare_argument(token))
        return _at(token, build, "pow", value, power) if power else value

    def bare_argument(self, function: Token) -> Expression:
        """The argument of `ln r` or `√2`, if its end is beyond doubt."""
        if not (self.factor_follows() or self.next.kind == "|"):
            raise function.error(f"{function} is a function, and needs an argument in brackets")
        delimited = self.next.kind in ("frac", "root", "|", "<|")
        argument = self.signed()
        ends = self.next.kind == "function" or self.next.value.startswith("#")  # a differential
        runs_on = self.factor_follows() and not ends
        if function.value in ("sqrt", "cbrt"):
            runs_on = runs_on and not self.next.spaced
        else:
            runs_on = runs_on or self.next.kind == "/"
        if runs_on and not delimited:
            raise self.next.error(f"the argument of {function} is ambiguous: put it in brackets")
        return argument

    def name(self, token: Token) -> Expression:
        name, bracket = token.value, self.next.kind in _BRACKETS
        helper = self.helpers.get(name)
        if helper is not None:
            return self.helper(token, helper)
        if bracket and calls.is_called(name):
            return self.shorthand(token)
        if bracket and name in GAMMAS and self.is_gamma(name):
            arguments = self.bracketed(commas=True)
            lower = name == "gamma" and len(arguments) == 2
            return self.call(token, "lowergamma" if lower else "uppergamma", arguments)
        if indexed := with_index(self.tokens[self.at - 1 : self.at + 5]):
            self.at += indexed[1] - 1
            return self.name(indexed[0])
        if self.of_r() and not self.next.spaced and name not in ("r", "pi"):
            raise token.error(
                f"{name}(r) is not defined: write {name}(r) = ...; first, or {name}*r"
            )
        return symbol(name)

    def is_gamma(self, name: str) -> bool:
        """Whether `gamma(...)` is the gamma function.

        gamma(1 + gamma) is a product, unless the formula has an incomplete gamma too.
        """
        if name == "GAMMA" or (name == "Gamma" and self.next.kind == "["):
            return True
        return has_incomplete_gamma(self.tokens)

    def helper(self, token: Token, helper: Helper) -> Expression:
        count = len(helper.parameters)
        if count == 0:
            if self.of_r() and not self.next.spaced:  # m = ..., and then m(r)
                self.at += 3
            return helper.body
        if helper.parameters == ("r",) and self.next.kind not in ("(", "["):
            return helper.body  # m(r) = ..., and then m
        if helper.parameters == ("r",) and self.next.spaced and not self.of_r():
            raise self.next.error(f"this is ambiguous: write {token.value}(...) or {token.value}*(")
        arguments = self.bracketed(commas=True) if self.next.kind in _BRACKETS else []
        if len(arguments) != count:
            raise token.error(f"{token} takes {count} argument{'s' * (count > 1)}")
        values = dict(zip(helper.parameters, arguments, strict=True))
        return _at(token, substitute, helper.body, values)

    def shorthand(self, token: Token) -> Expression:
        name = token.value.lower()
        if name in calls.UNSUPPORTED:
            raise token.error(f"the function {token} is not supported; give the metric as a table")
        items = self.items()
        if name in calls.WITH_CONDITIONS:
            return _at(token, pieces, name, items)
        if name == "chebval":
            return _at(token, chebyshev_sum, items)
        lengths = [isinstance(item, list) and len(item) for item in items]
        if name in calls.WITH_LISTS and lengths == [2, 1, 0]:
            name, items = "hyp2f1", [*items[0], *items[1], items[2]]
        return self.call(token, name, items)

    def call(self, token: Token, name: str, arguments: list[Any]) -> Expression:
        plain = all(isinstance(each, Expression) for each in arguments)
        if not (value := plain and _at(token, called, name, arguments)):
            raise token.error(f"{token} has the wrong number of arguments")
        return value

    def items(self, deeper: int = 0) -> list[Any]:
        """The items between brackets: expressions, conditions, and lists of them.

        A list nests one `deeper`; a call's brackets are counted with the call.
        """
        opener, outer = self.next, self.closer
        self.at, self.closer = self.at + 1, OPENERS[opener.kind]
        self.descend(opener, deeper)
        items: list[Any] = []
        while not items or self.take(",", ";"):
            items.append(self.items(1) if self.list_follows() else self.condition())
        self.close(opener, outer)
        self.nesting -= deeper
        return items

    def list_follows(self) -> bool:
        """Whether a bracket comes that is a whole item; a round one must also hold a comma."""
        depth, is_list = 0, self.next.kind != "("
        for token, after in pairwise(self.tokens[self.at :] if self.next.kind in _BRACKETS else ()):
            depth += token.depth_change
            is_list |= depth == 1 and token.kind == ","
            if depth == 0:
                return is_list and after.kind in (",", self.closer)
        return False

    def condition(self) -> Expression | Condition:
        """A sum; or comparisons such as a < r <= b, which `&&` may join."""
        left, found = self.sum(), Condition()
        while sign := self.take(*COMPARISONS, "and"):
            if sign.kind == "and" and not found.tests:
                raise sign.error("expected a comparison before this")
            right = self.sum()
            if sign.kind != "and":
                found = _at(sign, found.also, left, sign.kind, right)
            left = right
        return found if found.tests else left
