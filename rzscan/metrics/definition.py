"""A metric as the user gave it: texts, charges and perhaps a table. Nothing is compiled here."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from rzscan.errors import InputError, within
from rzscan.system.forking import cached_property

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from rzscan.formula.text.expression import Expression, Formulas

Table: TypeAlias = "dict[str, NDArray[np.float64]]"

FORMULA_KEYS = ("f", "g", "B2", "h", "r0")
MEMBER = "charge_"  # starts the name of the column that tells the tables of a family apart
_SAME = 1e-9  # a value so near a member's is that member's, as in 0:1:11


@dataclass(frozen=True)
class Range:
    """An interval such as `(0, sqrt(16/27)]`. Its ends are worked out when first asked for."""

    text: str

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The lower and the upper end."""
        from rzscan.formula.text.parse import constant

        match = re.fullmatch(r"[\[(]([^,]+),([^,]+)[\])]", self.text)
        if not match:
            raise InputError(f"{self.text!r} is not a range, such as '(0, 1]'")
        low, high = constant(match[1].strip()), constant(match[2].strip())
        if not low < high:
            raise InputError(f"the range {self.text} must run from low to high")
        return low, high

    @property
    def low(self) -> float:
        return self.ends[0]

    @property
    def high(self) -> float:
        return self.ends[1]

    @property
    def low_open(self) -> bool:
        return self.text.startswith("(")

    @property
    def high_open(self) -> bool:
        return self.text.endswith(")")


@dataclass(frozen=True)
class Charge:
    """A parameter of a metric, with the value or the range to use if the user names none."""

    name: str
    description: str = ""
    default: float | None = None
    range: Range | None = None
    values: tuple[float, ...] = ()  # the only ones that it can take, if it tells tables apart

    def nearest(self, given: Any) -> Any:
        """For an array, the `values` that are meant. NaN where none is."""
        import numpy as np

        known = np.array(self.values)
        found = known[np.searchsorted((known[1:] + known[:-1]) / 2, given)]
        scale = np.minimum(np.diff(known).min(initial=np.inf), abs(known).max())
        return np.where(abs(found - given) <= _SAME * scale, found, np.nan)


@dataclass(frozen=True, eq=False)
class Definition:
    """A metric. Make one with `sources`; compare two by `to_toml()` and `table`.

    `charges` holds every charge in the formulas, the declared ones first. `table` has the keys
    r and f, and perhaps g or B2, and h; r ascends. That of a family has its members one after
    another, and a column `charge_q` for their charge q.
    """

    name: str = ""
    title: str = ""
    reference: str = ""
    note: str = ""
    aliases: tuple[str, ...] = ()
    kind: str = "formula"  # a name in metrics/kinds.py
    f: str | None = None
    g: str | None = None
    B2: str | None = None
    h: str | None = None
    r0: str | None = None
    definitions: str = ""
    valid: tuple[str, ...] = ()
    charges: dict[str, Charge] = field(default_factory=dict)
    table: Table | None = field(default=None, repr=False)
    files: tuple[str, ...] = field(default=(), repr=False)  # that it was read from
    vacuum: bool = False  # whether Schwarzschild's metric follows the table's last row

    def __getstate__(self) -> dict[str, Any]:
        # Expressions are compared by identity, so another process must parse its own.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def expressions(self) -> dict[str, Expression]:
        """The parsed f, g, B2, h and r0, as far as they are given as text."""
        return self._parsed[0]

    @cached_property
    def formulas(self) -> Formulas:
        """The formulas with their helpers written out. Only the kind "formula" has them."""
        from rzscan.formula.text.expression import Formulas

        if self.f is None:
            raise InputError(f"a metric of the kind {self.kind!r} has no formulas")
        return Formulas(**self.expressions, valid=self.inequalities)

    @cached_property
    def inequalities(self) -> tuple[tuple[Expression, str, Expression], ...]:
        """`valid`, parsed."""
        return self._parsed[1]

    @property
    def choice_of_f(self) -> str:
        """A sentence on which function was taken for f, if the text left a choice."""
        return self._parsed[2]

    @cached_property
    def _parsed(self) -> tuple[dict[str, Expression], tuple[Any, ...], str]:
        from rzscan.formula.text.grammar import Helper
        from rzscan.formula.text.parse import Scope, names_in

        scope, expressions, valid = Scope(), {}, []
        with within("definitions"):
            scope.define(self.definitions)
        for key, text in self.texts().items():
            with within(key):
                expressions[key] = scope.formula(text, key)
            if key == "f" and "f" not in (*names_in(expressions[key]), *self.charges):
                scope.helpers.setdefault("f", Helper(expressions[key]))  # as in g = 1/f
        for text in self.valid:
            with within("valid"):
                valid += scope.inequalities(text)
        for key, expression in expressions.items():
            # Otherwise one name would be a charge in one formula and a helper in the next.
            for name in set(names_in(expression)) & scope.helpers.keys():
                raise InputError(
                    f"{key} uses {name}, which a later formula defines; define it in f"
                )
        for name in sorted(scope.unused() & {"g", "grr", "B", "B2", "h", "r0"}):
            key = {"grr": "g", "B": "g or --B2"}.get(name, name)
            raise InputError(
                f"{name} is defined as a helper, which no formula uses. If it is a part of the "
                f"metric, give it on its own: --{key}, or the keyword or TOML key of that name"
            )
        return expressions, tuple(valid), scope.choice_of_f()

    @property
    def parameter(self) -> str:
        """The charge of a family of tables, as it was typed; else nothing."""
        return next((k.removeprefix(MEMBER) for k in self.table or () if k.startswith(MEMBER)), "")

    @cached_property
    def members(self) -> dict[float, Definition]:
        """The tables of a family, by their charge; empty for any other metric."""
        if not self.parameter:
            return {}
        columns = dict(self.table or {})
        by = columns.pop(MEMBER + self.parameter)
        return {
            value: replace(self, table={k: c[by == value] for k, c in columns.items()}, charges={})
            for value in sorted(set(by.tolist()))
        }

    def texts(self) -> dict[str, str]:
        """f, g, B2, h and r0 as they were typed, as far as they are given as text."""
        return {key: getattr(self, key) for key in FORMULA_KEYS if getattr(self, key) is not None}

    def understood(self) -> dict[str, str]:
        """Each formula as it was understood, or what was read from a table."""
        from rzscan.formula.text.printing import to_text

        echo = {key: to_text(expression) for key, expression in self.expressions.items()}
        if self.table is None:
            return echo
        r, columns = self.table["r"], ", ".join(k for k in self.table if not k.startswith(MEMBER))
        family = f"{len(self.members)} solutions in " * bool(self.members)
        rows = f"{len(r)} rows of {columns}, from r = {r.min():g} to {r.max():g}"
        rows += ", and vacuum beyond" * self.vacuum
        return {"table": family + rows} | echo

    def to_toml(self) -> str:
        """The text that `sources.from_toml` reads back. A table's rows are not in it."""
        entries = {key: getattr(self, key) for key in ("name", "title", "reference", "note")}
        entries |= {"aliases": self.aliases, "kind": self.kind if self.kind != "formula" else ""}
        entries |= {"definitions": self.definitions, **self.texts(), "valid": self.valid}
        lines = [f"{key} = {_toml(value)}" for key, value in entries.items() if value]
        lines += ["vacuum = true"] * self.vacuum
        for charge in self.charges.values():
            lines += ["", f"[charges.{charge.name}]"]
            if charge.description:
                lines.append(f"description = {_toml(charge.description)}")
            if charge.default is not None:
                lines.append(f"default = {charge.default!r}")
            if charge.range is not None:
                lines.append(f"range = {_toml(charge.range.text)}")
        return "\n".join(lines) + "\n"


def _toml(value: str | tuple[str, ...]) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    text = value.replace("\\", "\\\\").replace('"', '\\"')
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", lambda m: f"\\u{ord(m[0]):04x}", text)
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)  # from a file name that is not UTF-8
    return f'"""\n{text}"""' if "\n" in text else f'"{text}"'
