"""A parser's place among its tokens, and among their brackets."""

from dataclasses import replace

from rzscan.formula.text.tokens import Token

MAX_NESTING = 50


class Cursor:
    """Reads tokens from left to right, up to one of the kind "end" that it adds."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = [*tokens, replace(tokens[-1], kind="end", start=tokens[-1].end)]
        self.at = self.nesting = 0
        self.closer = ""  # of the innermost open bracket

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *kinds: str) -> Token | None:
        """The next token, which is then passed, if it is of one of these kinds."""
        token = self.next
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def text(self, first: int, last: int) -> str:
        """What was typed, from one token up to another."""
        return self.next.source[self.tokens[first].start : self.tokens[last - 1].end]

    def of_r(self) -> bool:
        """Whether `(r)` comes next."""
        ahead = [(token.kind, token.value) for token in self.tokens[self.at : self.at + 3]]
        return ahead in ([(a, ""), ("name", "r"), (b, "")] for a, b in ("()", "[]"))

    def descend(self, token: Token, levels: int = 1) -> None:
        """Count further levels of nesting, or raise at the token if they are too many."""
        self.nesting += levels
        if self.nesting > MAX_NESTING:
            raise token.error(f"the formula is nested more than {MAX_NESTING} deep")

    def close(self, opener: Token, outer: str) -> None:
        """Take the end of a bracket, and go back to the one that `outer` closes."""
        if self.next.kind == "end":
            raise opener.error(f"{opener} is never closed")
        if not self.take(self.closer):
            raise self.next.error(f"expected '{self.closer[0]}', but found {self.next}")
        self.closer = outer
