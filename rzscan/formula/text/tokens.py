"""A token, and what the parsers ask of a list of them."""

from dataclasses import dataclass, replace
from itertools import pairwise

from rzscan.errors import InputError, quotable
from rzscan.formula.text import names

GAMMAS = ("gamma", "Gamma", "GAMMA")
OPENERS = {"(": ")", "[": "]", "{": "}", "<|": "|>"}
COMPARISONS = ("<", "<=", ">", ">=")


@dataclass(frozen=True)
class Token:
    """A token whose `kind` is "number", "name", "function", "euler", "end" or an operator."""

    kind: str
    value: str
    source: str
    start: int
    end: int
    spaced: bool = False

    @property
    def depth_change(self) -> int:
        """1 if it opens a bracket, -1 if it closes one, and else 0."""
        return (self.kind in OPENERS) - (self.kind in OPENERS.values())

    def error(self, problem: str) -> InputError:
        """An error that shows the line, with a caret under this token."""
        first = self.source.rfind("\n", 0, self.start) + 1
        line, column = self.source[first:].split("\n", 1)[0], self.start - first
        place = f"column {column + 1}"
        if "\n" in self.source.strip():
            row = self.source.count("\n", 0, first) + 1
            place = f"line {row}, {place}"
        skipped = max(0, column - 60)
        shown = quotable(line[skipped : column + 30])
        return InputError(f"{problem} ({place})\n  {shown}\n  {' ' * (column - skipped)}^")

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else f"'{self.source[self.start : self.end]}'"


def split_at(tokens: list[Token], *kinds: str) -> list[list[Token]]:
    """The runs of tokens between those of these kinds."""
    cuts = [k for k, token in enumerate(tokens) if token.kind in kinds]
    return [tokens[a + 1 : b] for a, b in pairwise([-1, *cuts, len(tokens)])]


def with_index(tokens: list[Token]) -> tuple[Token, int] | None:
    """The name c1, if the tokens start with c[1] or c[[1]]; and how many of them that takes."""
    for depth in 1, 2:
        shape = ["name", *"[" * depth, "number", *"]" * depth]
        if [token.kind for token in tokens[: len(shape)]] != shape or tokens[1].spaced:
            continue
        if (index := tokens[depth + 1].value).isdigit() and tokens[0].value not in ("r", "pi"):
            name = names.canonical_name(f"{tokens[0].value}_{index}")
            return replace(tokens[0], value=name, end=tokens[len(shape) - 1].end), len(shape)
    return None


def has_incomplete_gamma(tokens: list[Token]) -> bool:
    """Whether a gamma is called with two arguments."""
    owners: list[str] = []  # the name before each open bracket
    for before, token in pairwise(tokens):
        if token.kind in OPENERS:
            owners.append(before.value)
        elif token.kind in OPENERS.values():
            del owners[-1:]
        elif token.kind == "," and owners[-1:] and owners[-1] in GAMMAS:
            return True
    return False
