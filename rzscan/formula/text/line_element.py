"""A whole line element, ds² = ..., as the three functions f, g and h."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rzscan.errors import InputError
from rzscan.formula.text.build import build, facts
from rzscan.formula.text.code import as_definitions
from rzscan.formula.text.expression import WHERE, Expression, number, symbol
from rzscan.formula.text.lexer import ACCENTS, tokenize
from rzscan.formula.text.names import GREEK_NAMES
from rzscan.formula.text.parse import Scope
from rzscan.formula.text.statements import split_statements
from rzscan.formula.text.tokens import Token, split_at
from rzscan.formula.text.values import UNREMARKABLE, values_of

Form = dict[tuple[str, ...], Expression]  # the factor of each product of differentials

_LABEL = re.compile(r"(?:\bd|\{d\}|\\rm d\}|ⅆ)\s*s\s*(?:\^\s*\{?\s*2\s*\}?|²|\*\*2|2)\s*&?\s*:?=")
_SPHERE, _ANGLES = ("Omega", "Omega2"), ("theta", "phi")
_TIMES = ("t", "T", "tau", "v", "u")
_COORDINATE = re.compile(
    rf"({'|'.join((*GREEK_NAMES, *_SPHERE))}|[A-Za-z](?:_?star)?)(?:{ACCENTS})?"
)
_MARK = re.compile("(?<=[tr])[\u0302-\u0305\u030c]|(?<=t)['′]")  # an accent, or a prime on t
# These are matched with a statement's tokens, less brackets and signs of multiplication.
# The labels are ds^2, c^2 dtau^2 and g_ab dx^a dx^b.
_NAME = re.compile(r"-?(?:c\^2)?#?\w+(?:\^2)?|g\w+#x\^\w+#x\^\w+")
_ROUND = re.compile(r"#Omega2?(?:\^2)?=#theta\^2\+sin(?:\^2theta|theta\^2)#phi\^2")
_ZERO, _ONE = number(0), number(1)


def is_line_element(text: str, charges: Collection[str] = ()) -> bool:
    """Whether the text holds `ds^2 =`, or differentials that are not declared as charges."""
    if _LABEL.search(text):
        return True
    try:
        tokens, found = _with_differentials(text)
    except InputError:  # the reader of formulas will say so
        return False
    if any(name in charges for each in found for name in ("d", f"d{each}")):
        return False
    has_angles = len(found) > 2 and not {*_SPHERE, *_ANGLES}.isdisjoint(found)
    has_square = re.search(r"#(?:t|Omega2?)\^2", _spelled(tokens))
    return has_angles or (len(found) > 1 and bool(has_square))  # one alone may be a charge


def read_line_element(text: str, definitions: str = "") -> dict[str, Expression]:
    """f, g and h in the coordinate r, whatever its name was. A default is left out."""
    tokens = _without_labels(_with_differentials(f"{text}\n{definitions}")[0])
    differentials = list(dict.fromkeys(t.value[1:] for t in tokens if t.value.startswith("#")))
    others = [name for name in differentials if name not in (*_SPHERE, *_ANGLES)]
    time = next((name for name in _TIMES if name in others), None)
    if time is None or len(others) != 2:
        found = ", ".join(f"d{name}" for name in differentials) or "none"
        raise InputError(
            "a line element needs dt, one radial differential, and dOmega or dtheta and dphi; "
            f"this has {found}"
        )
    (radial,) = set(others) - {time}
    names = {"r": "r_areal", radial: "r"}
    tokens = [
        replace(t, value=names.get(t.value, t.value)) if t.kind == "name" else t for t in tokens
    ]
    _refuse_time_dependence(tokens, time)
    whole = Scope().from_tokens(tokens, "ds2")
    if "r_areal" in facts(whole).names:
        raise InputError(f"the radial coordinate is {radial}, so define r, as in r({radial}) = ...")
    form = _form(whole, {f"#{name}" for name in differentials})
    return _functions({tuple(d[1:] for d in key): c for key, c in form.items()}, time, radial)


def _spelled(tokens: list[Token]) -> str:
    """The tokens as one word, without brackets and signs of multiplication."""
    return re.sub(r"[][(){}*.]", "", "".join(token.value or token.kind for token in tokens))


def _with_differentials(text: str) -> tuple[list[Token], list[str]]:
    """Each differential as one name that no charge can have, and the coordinates of these."""
    tokens = tokenize(_MARK.sub("", as_definitions(text)))
    defined = {t.value for t, after in pairwise(tokens) if after.kind == "="}
    result: list[Token] = []
    for token in tokens:
        result.append(token)
        for shape in ["name"], ["[", "name", "]"], ["{", "name", "}"]:  # what may follow d
            d, *rest = result[-len(shape) - 1 :]
            if d.value in ("d", "Dt") and [t.kind for t in rest] == shape:
                name = "d" + rest[len(shape) // 2].value
                result[-len(shape) - 1 :] = [replace(d, value=name, end=token.end)]
    found: dict[str, str] = {}
    for k, token in enumerate(result):
        is_new = token.kind == "name" and token.value not in defined
        if is_new and token.value[0] == "d" and (match := _COORDINATE.fullmatch(token.value[1:])):
            plain = match[1] if match[1] in (*_TIMES, *_SPHERE, *_ANGLES) else match[0]
            result[k], found[match[0]] = replace(token, value=f"#{plain}"), plain
    return [replace(t, value=found.get(t.value, t.value)) for t in result], list(found.values())


def _without_labels(tokens: list[Token]) -> list[Token]:
    """The line element as a bare formula beside its helpers, without a definition of dOmega."""
    result: list[Token] = []
    for statement in split_statements(tokens):
        sides = split_at(statement, "=")
        if _ROUND.fullmatch(_spelled(statement)):
            continue
        is_helper = len(sides[0]) == 1 and sum(t.value == sides[0][0].value for t in tokens) > 1
        if "#" in _spelled(statement) and len(sides) > 1 and not is_helper:
            for side in sides[:-1]:
                if not _NAME.fullmatch(_spelled(side)) or "#Omega" in _spelled(side):
                    raise statement[0].error(
                        "expected ds^2 = ..., or dOmega^2 = dtheta^2 + sin(theta)^2 dphi^2"
                    )
            statement = sides[-1]
        result += [*statement, replace(tokens[-1], kind=";", value="")]
    return result


def _refuse_time_dependence(tokens: list[Token], time: str) -> None:
    for token in tokens:
        if token.kind == "name" and token.value == time:
            raise token.error(f"this metric depends on {time}, and rzscan takes only static ones")


def _times(a: Expression, b: Expression) -> Expression:
    return b if a is _ONE else a if b is _ONE else build("mul", a, b)


def _minus(a: Expression) -> Expression:
    if a.op in ("mul", "div") and (left := _minus(a.args[0])).op != "neg":
        return _times(left, a.args[1]) if a.op == "mul" else build("div", left, a.args[1])
    return a.args[0] if a.op == "neg" else build("neg", a)


def _sum(a: Form, b: Form) -> Form:
    return a | {key: build("add", a[key], c) if key in a else c for key, c in b.items()}


def _product(a: Form, b: Form) -> Form:
    total: Form = {}
    for key, c in a.items():
        total = _sum(total, {tuple(sorted(key + other)): _times(c, d) for other, d in b.items()})
    if any(len(key) > 2 for key in total):
        raise InputError("each term of a line element must hold two differentials")
    return total


def _form(e: Expression, differentials: set[str]) -> Form:
    """An expression multiplied out as a polynomial in the differentials."""
    if not differentials & set(facts(e).names):
        return {(): e}
    if isinstance(e.value, str):
        return {(e.value,): _ONE}
    if e.op in WHERE and not differentials & set(facts(e.args[0]).names):
        a, b = ({} if arg is _ZERO else _form(arg, differentials) for arg in e.args[1:])
        return {k: build(e.op, e.args[0], a.get(k, _ZERO), b.get(k, _ZERO)) for k in a | b}
    a, b = (_form(arg, differentials) for arg in (e.args[0], e.args[-1]))
    if e.op in ("add", "sub", "neg"):
        b = b if e.op == "add" else {key: _minus(c) for key, c in b.items()}
        return b if e.op == "neg" else _sum(a, b)
    if e.op == "mul" or (e.op == "pow" and e.args[1] is number(2)):
        return _product(a, b if e.op == "mul" else a)
    if e.op == "div" and list(b) == [()]:
        return {key: build("div", c, b[()]) for key, c in a.items()}
    raise InputError("a differential may only be multiplied, or squared")


def _sample(e: Expression) -> np.ndarray:
    """An expression's values from near to far, at unremarkable charges and angles."""
    names = dict.fromkeys(facts(e).names, UNREMARKABLE) | {"r": np.geomspace(1e-3, 1e3, 13)}
    return np.broadcast_to(values_of(e, names), 13)


def _functions(form: Form, time: str, radial: str) -> dict[str, Expression]:
    """f, g and h from the factors of a line element, which must be static and spherical."""
    if any("phi" in key and time in key for key in form):
        raise InputError(
            f"this metric rotates, as it has a term d{time} dphi; rzscan cannot take it"
        )
    tt, rr = form.pop((time, time), None), form.pop((radial, radial), None)
    tr, phi = form.pop(tuple(sorted((time, radial))), None), form.pop(("phi", "phi"), None)
    spheres = [
        key for name in (*_SPHERE, "theta") for key in ((name, name), (name,)) if key in form
    ]
    if tt is None or (rr or tr) is None or len(spheres) != 1 or spheres == [("theta",)]:
        raise InputError(f"a line element needs terms in d{time}^2, d{radial}^2 and dOmega^2")
    h = form.pop(spheres[0])
    if any(len(key) != 2 for key in form):
        raise InputError("each term of a line element must hold two differentials")
    angular = any(set(_ANGLES) & set(facts(c).names) for c in (tt, rr, tr, h) if c)
    if spheres[0][0] == "theta" and phi is not None:
        round_sphere = _sample(h) * np.sin(UNREMARKABLE) ** 2
        angular |= not np.allclose(_sample(phi), round_sphere, 1e-9, 0, equal_nan=True)
    if form or angular or (phi is None) == (spheres[0][0] == "theta"):
        raise InputError(
            "this metric is not spherical: its angles may stand only in "
            "dtheta^2 + sin(theta)^2 dphi^2"
        )
    if np.nansum(np.sign(_sample(h))) < 0:  # the signature (+, -, -, -)
        tt, h, rr = _minus(tt), _minus(h), rr and _minus(rr)
    f, g = _minus(tt), rr
    if tr:  # a new t takes the mixed term away
        extra = build("div", build("pow", build("div", tr, number(2)), number(2)), f)
        g = build("add", g, extra) if g else extra
    assert g is not None
    defaults = {"g": build("div", _ONE, f), "h": build("pow", symbol("r"), number(2))}
    return {key: e for key, e in {"f": f, "g": g, "h": h}.items() if e is not defaults.get(key)}
