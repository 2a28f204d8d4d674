"""Text to tokens. The dialects differ here, and hardly at all in the grammar."""

import re
import unicodedata
from collections.abc import Iterator

from rzscan.errors import InputError
from rzscan.formula.text import names
from rzscan.formula.text.calls import is_called
from rzscan.formula.text.tokens import Token

MAX_LENGTH = 20_000
ACCENTS = "bar|tilde|hat|check|overline"

_LATEX = re.compile(r"\\[A-Za-z,;!]|\^\s*\{")
# What is left of \frac, \beta or \theta where the backslash was read as an escape.
_ESCAPED = re.compile(r"[\a\b\f\v]|\t(?:heta|an|au|imes|frac|ilde|ext)|\r(?:ho|ight)")
_COMMENT = re.compile(r"#[^\n]*|\(\*.{0,200}?\*\)")
_BLANK = re.compile(
    r"[^\S\n]+|[$&~\u200b\u2061\u2062\ufeff]|\\\r?\n|\\[,;:! ()\]]|\\\[(?!\w+\])|\\\\\s*"
    r"|\\(?:q?quad|displaystyle|textstyle|nonumber|notag|rm)(?![A-Za-z])"
    r"|\\(?:begin|end|label|tag\*?|hspace\*?)\{[^{}]*\}"
)
# What sets an equation apart from its helpers and conditions: a word, or a wide space.
_WORDS = re.compile(
    r"\\(?:text\w*|mathrm|mbox)\s*\{\s*(?:where|with|for|and)\s*\}|(?:where|with) +(?=[A-Za-z\\])"
)
# These stand only in a condition that follows an equation, and is not read.
_RELATION = re.compile(r"\\(?:neq?|in|ll|gg|mathbb)(?![A-Za-z])|[≠∈≪≫]|(\\infty|∞)")
_UPRIGHT_D = re.compile(r"\{\\rm\s+d\}")
_GAP = re.compile(r"\\q?quad(?!\s*\\,piece)(?=[^,;\n]{0,80}?(?:[<>=]|\\(?:[lgn]eq?|in)\b))")
_SIZE = re.compile(r"\\(left|right|[bB]igg?[lr]?)(?![A-Za-z])\s*(\.|\||\\vert(?![A-Za-z]))?")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?")
_FORTRAN = re.compile(
    r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[dD]([-+]?[0-9]+)(?![\w.])|_(?:dp|wp|8|real64)\b)"
)
# 2d0 alone may be twice the charge d0. These numbers show that a text is Fortran.
_IS_FORTRAN = re.compile(r"(?:[0-9]\.[0-9]*|\.[0-9]+|(?<![\w.])1)(?:[dD][-+]?[0-9]|_[dw8r])")
_C_CONSTANT = re.compile(r"M_(PI|E|SQRT2)\b")
_CALL = re.compile(r"eval_chebyt(?=\()|\{?\}?_\{?2\}?\s*F_\{?1\}?")
_PATTERN = re.compile(r"_(?:\?\w+|Real)?(?=\s*(?:[],]|:?=))")  # Mathematica's m[r_], or f_ :=
_CASES = re.compile(r"(?s)\\begin\{d?cases\}(.*?)\\end\{d?cases\}")
_MODULE = r"(?:np|numpy|jnp|math|mp|mpmath|sp|sym|sympy|scipy|special|polynomial|chebyshev)\."
_MEMBER = re.compile(rf"(?:{_MODULE})+(eval_chebyt|[A-Za-z][A-Za-z0-9]*)")
_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*")
_SHORT_WORD = re.compile(r"[A-Za-z][A-Za-z0-9]{0,20}")  # enough to tell a function's name
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_UPRIGHT = re.compile(
    r"\\(?:mathrm|mathit|mathcal|text|textrm|operatorname)\s*\{\s*([A-Za-z][A-Za-z0-9]*)\s*\}"
)
_ACCENT = re.compile(
    rf"\\(?:wide)?({ACCENTS})(?![A-Za-z])\s*(?:\{{\s*(\\?\w+)\s*\}}|(\\[A-Za-z]+|\w))"
)
_NAMED_CHARACTER = re.compile(r"\\\[([A-Za-z]+)\]")
_SUBSCRIPTED = re.compile(r"Subscript\[\s*(\\\[\w+\]|\w+)\s*,\s*(\\\[\w+\]|\w+)\s*\]")
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_SMALL = "[₀-₉ₐ-ₜᵢ-ᵥ]"
_SUBSCRIPT = re.compile(rf"[0-9]*(?:{_SMALL}+|(?:_(?:{_BRACED}|[A-Za-z0-9]+|[Α-ω+-]))*)")
_LATEX_SUBSCRIPT = re.compile(
    rf"[0-9]*(?:{_SMALL}+|\s*_\s*(?:{_BRACED}|\\(?:mathrm|text|textrm){_BRACED}"
    r"|\\[A-Za-z]+|[0-9]+|[A-Za-zΑ-ω+*-]))?"
)
_POWER_FIRST = re.compile(rf"\^(?:[0-9]+|{_BRACED})(?=_)")
_BASE_TEN = re.compile(r"_(?:10|\{10\})")
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹ⁿ]+(?:[ᐟ⁄][⁰¹²³⁴-⁹]+)?")
_OPERATOR = re.compile(r"\*\*|:=|<=|>=|\\[{}]|[-+*/^()\[\]{}|,;=<>\n−–‐‑·⋅×∙∗÷∕⁄≤≥≡ˆ]")
_SAME = {"**": "^", "ˆ": "^", ":=": "=", "≡": "=", "≤": "<=", "≥": ">=", r"\{": "{", r"\}": "}"}
_SAME |= dict.fromkeys("−–‐‑", "-") | dict.fromkeys("·⋅×∙∗", "*") | dict.fromkeys("÷∕⁄", "/")
_COMMANDS = dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac"), "frac")
_COMMANDS |= dict.fromkeys(("cdot", "times", "otimes", "ast"), "*")
_COMMANDS |= {"le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "lt": "<", "gt": ">", "equiv": "="}
_COMMANDS |= {"div": "/", "over": "over", "sqrt": "root", "vert": "|", "lvert": "<|", "rvert": "|>"}


def is_latex(text: str) -> bool:
    """Whether each letter of the text is a name of its own."""
    return bool(_LATEX.search(_COMMENT.sub("", text)))


def tokenize(text: str) -> list[Token]:
    """The tokens of a text in any dialect."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    if escaped := _ESCAPED.search(text):
        raise Token("", "", text, *escaped.span()).error(
            "a backslash was lost: write r'...' in Python, and single quotes in TOML"
        )
    return list(_Lexer(_CASES.sub(_as_piecewise, text)).tokens())


def _as_piecewise(cases: re.Match[str]) -> str:
    """LaTeX's cases, as Maple has them. The last holds wherever no other does."""
    rows = [row.partition("&") for row in cases[1].split("\\\\") if row.strip()]
    words = r"\\(?:text\w*|mathrm|mbox)\s*\{\s*(?:if|for|when)\s*\}"
    parts = [re.sub(words, "", part).strip(" \n,;.") for row in rows for part in row[::-2]]
    return rf"\,piecewise({', '.join(parts[:-2] + parts[-1:])})"


def _plain(character: str) -> str:
    """A letter for its variants (µ, ϵ, ℓ, italics from a PDF), one for one to keep the columns."""
    if character.isascii() or unicodedata.category(character) not in ("Ll", "Lu"):
        return character
    letter = unicodedata.normalize("NFKC", character)
    return letter if len(letter) == 1 and character not in "ℯⅇ" else character


class _Lexer:
    def __init__(self, source: str) -> None:
        self.source = source
        self.text = "".join(map(_plain, source))
        self.latex = is_latex(source)
        self.fortran = not self.latex and bool(_IS_FORTRAN.search(source))
        self.start = self.at = 0
        self.read_ahead: dict[int, int] = {}  # the start and the end of the h in r^2_h

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.at)
        if match:
            self.at = match.end()
        return match

    def error(self, problem: str) -> InputError:
        return Token("", "", self.source, self.start, self.at).error(problem)

    def tokens(self) -> Iterator[Token]:
        spaced = False
        while self.at < len(self.text):
            self.start = self.at
            if self.at in self.read_ahead:
                self.at = self.read_ahead.pop(self.at)
                continue
            if self.text.startswith("&&", self.at) and not self.latex:
                self.at += 2
                yield Token("and", "", self.source, self.start, self.at)
                continue
            if self.take(_WORDS) or self.take(_GAP):
                kind = "\n" if "quad" in self.text[self.start : self.at] else ","
                yield Token(kind, "", self.source, self.start, self.at)
                spaced = True
                continue
            if self.take(_BLANK) or self.take(_COMMENT):
                # The space that ends a LaTeX command sets nothing apart: M/\alpha r is M/αr.
                before = self.text[max(0, self.at - 16) : self.at]
                spaced = spaced or not re.search(r"\\[A-Za-z]+ $", before)
                continue
            for kind, value in self.read():
                yield Token(kind, value, self.source, self.start, self.at, spaced)
                spaced = False

    def read(self) -> list[tuple[str, str]]:
        if self.fortran and (match := self.take(_FORTRAN)):
            return [("number", f"{match[1]}e{match[2] or 0}")]
        if match := self.take(_C_CONSTANT):
            root = [("(", ""), ("function", "sqrt"), ("number", "2"), (")", "")]
            return {"PI": [("name", "pi")], "E": [("euler", "")]}.get(match[1], root)
        if match := self.take(_CALL):
            return [("name", "chebyt" if "cheb" in match[0] else "hyp2f1")]
        if self.take(_PATTERN):
            return []
        if match := self.take(_RELATION):
            return [("∞" if match[1] else "relation", "")]
        if self.take(_UPRIGHT_D):
            return [self.name("d")]
        if match := self.take(_NUMBER):
            return [("number", match[0].replace("*^", "e").replace("−", "-"))]
        if match := self.take(_OPERATOR):
            return [(_SAME.get(match[0], match[0]), "")]
        if match := self.take(_RAISED):
            raised = unicodedata.normalize("NFKC", match[0].replace("ᐟ", "/"))
            inside = [(token.kind, token.value) for token in tokenize(raised)]
            return [("^", ""), ("{", ""), *inside, ("}", "")]
        if match := self.take(_SIZE):
            if match[2] in (None, "."):
                return []
            return [({"left": "<|", "right": "|>"}.get(match[1], "|"), "")]
        if self.text[self.at] == "\\":
            return [self.command()]
        if match := self.take(_SUBSCRIPTED):  # as Mathematica copies r₀
            return [self.name(f"{match[1]}_{match[2]}")]
        if match := self.take(_MEMBER):
            return [self.module_member(match[1])]
        if match := (_SHORT_WORD if self.latex else _WORD).match(self.text, self.at):
            return [self.word(match[0])]
        return self.character()

    def character(self) -> list[tuple[str, str]]:
        character = self.text[self.at]
        self.at += 1
        if character in names.GREEK:
            return [self.name(names.GREEK[character])]
        if character in "√∛":
            return [("function", "sqrt" if character == "√" else "cbrt")]
        if character in "ℯⅇ":
            return [("euler", "")]
        if character == "ħ":
            return [self.name("hbar")]
        if character in "½⅓⅔¼¾":
            top, bottom = unicodedata.normalize("NFKC", character).split("⁄")
            return [("(", ""), ("number", top), ("/", ""), ("number", bottom), (")", "")]
        if character == "." and not _BLANK.sub("", self.text[self.at :]).strip():
            return []  # the full stop of the sentence that the formula was copied from
        raise self.error(f"unexpected character {character!r}")

    def word(self, word: str) -> tuple[str, str]:
        after = self.text[self.at + len(word) :].lstrip()
        known = names.function_named(word) or is_called(word)
        if self.latex and not (known and after.startswith(("(", "[", "{", "\\left"))):
            word = word[0]
        self.at += len(word)
        return self.name(word)

    def name(self, base: str) -> tuple[str, str]:
        if function := names.function_named(base):
            if function == "log" and self.take(_BASE_TEN):
                return "name", "log10"
            return "function", function
        name = names.canonical_name(base + self.subscript())
        if not (names.is_name(name) or name in ("r", "pi", "Pi")):
            raise self.error("a subscript may hold only letters, digits, + and -")
        return "name", "pi" if name == "Pi" else name

    def subscript(self) -> str:
        power = _POWER_FIRST.match(self.text, self.at)
        pattern = _LATEX_SUBSCRIPT if self.latex else _SUBSCRIPT
        match = pattern.match(self.text, power.end() if power else self.at)
        assert match is not None  # it may be empty
        if power:
            self.read_ahead[match.start()] = match.end()
        else:
            self.at = match.end()
        return re.sub(r"\s*_\s*", "_", match[0])

    def module_member(self, word: str) -> tuple[str, str]:
        if word in ("e", "E"):
            return "euler", ""
        # mpmath's gammainc is not SciPy's: it is the upper function, and not divided.
        if word == "gamma" or (word == "gammainc" and self.text.startswith("mp", self.start)):
            return "name", "uppergamma"
        if word == "pi" or names.function_named(word) or is_called(word):
            return self.name(word)
        raise self.error(f"unknown function {self.text[self.start : self.at]}")

    def command(self) -> tuple[str, str]:
        if match := self.take(_NAMED_CHARACTER):
            if match[1] == "ExponentialE":
                return "euler", ""
            if letter := names.mathematica_letter(match[1]):
                return self.name(letter)
        elif match := self.take(_UPRIGHT):
            is_euler = match[1] == "e" and self.text.startswith("^", self.at)
            return ("euler", "") if is_euler else self.name(match[1])
        elif match := self.take(_ACCENT):
            # An accent marks a rescaled quantity. On r it is the radius all the same.
            letter = names.canonical_name(match[2] or match[3])
            return self.name("r" if letter == "r" else letter + match[1])
        elif match := self.take(_COMMAND):
            if match[1] in _COMMANDS:
                return _COMMANDS[match[1]], ""
            if letter := names.letter_named(match[1]):
                return self.name(letter)
            if names.function_named(match[1]) or match[1] in ("min", "max"):
                return self.name(match[1])
        raise self.error(f"unknown command {match[0]}" if match else "unexpected backslash")
