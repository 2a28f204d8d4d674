"""Compile a metric's formulas into the two functions that the kernels call."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from math import prod

import numpy as np

from rzscan.formula.calculus import beginning, derivatives, taylor
from rzscan.formula.codegen import Outputs, State, llvm_text
from rzscan.formula.expression import Expression, Formulas
from rzscan.formula.graph import HALF, ONE, ZERO, Node, U, call, lift, substitute, walk
from rzscan.formula.normal import normal
from rzscan.formula.remainder import CONSTANT, Split, keep, split
from rzscan.formula.rounding import roundings
from rzscan.formula.scales import feature_rate2, outermost_and_innermost
from rzscan.formula.tape import Tape
from rzscan.formula.translate import charge, translate
from rzscan.kernels import machine
from rzscan.kernels import metric as mode
from rzscan.kernels.metric import CENTRE
from rzscan.kernels.record import EPS
from rzscan.metrics.compiled import Compiled
from rzscan.metrics.coordinate import at_infinity, reaches_r_zero, scalars, shifted

SHORT_TERMS = 6  # enough for order 4, where straight code is four times as fast as the tape
SHORT_NODES = 2000  # longer straight code would compile too slowly


@contextmanager
def _deep_recursion() -> Iterator[None]:
    """Derivatives and errors are many times deeper than the deepest formula that is accepted."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 50_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def _rows(field: str, nodes: list[Node]) -> Outputs:
    return {f"{field}.{k}": node for k, node in enumerate(nodes)}


def _errors(field: str, nodes: list[Node]) -> Outputs:
    return _rows(f"{field}_error", [EPS * roundings(node) for node in nodes])


def _less_polynomial(function: Node, terms: int) -> Split:
    polynomial, remainder = split(function, True)
    if not polynomial:
        return {}, function
    return keep((polynomial, remainder), [Fraction(k) for k in range(terms)])


def _far(field: str, function: Node) -> Outputs:
    limit, rest = _less_polynomial(function, 1)
    return _rows(field, [rest, limit.get(CONSTANT, ZERO)])


def _evaluation(f: Node, B2: Node, y: Node) -> dict[int, Outputs]:
    """The modes that give values and derivatives at a point."""
    df, dy = derivatives(f, 4), derivatives(y, 4)
    slopes, place = _rows("f", df) | _rows("y", dy), _rows("y", dy[:2])
    values = _rows("f", df[:3]) | _rows("y", dy[:3])
    errors = _errors("f", df[:3]) | _errors("y", dy[:3])
    return {
        mode.VALUES: place | {"f.0": f, "B2.0": B2},
        mode.SLOPES: slopes,
        mode.MARCH: slopes | {"B2.0": B2, "rate2": feature_rate2([f, y], B2)},
        mode.NOISE: values | errors | {"B2.0": B2, "B2_error": EPS * roundings(B2)},
        mode.FAR: place | _far("f", f) | _far("B2", B2),
        mode.DETAIL: _rows("B2", derivatives(B2, 3)),
    }


def _expansion(far: list[Node], near: list[Node], areal: bool) -> tuple[Outputs, list[list[Node]]]:
    """The polynomials that are kept out of the series, and the outputs of the tape's programs."""
    whole, local = ([f, normal(B2**HALF), y] for f, B2, y in (far, near))
    outputs: Outputs = {}
    remainders = []
    for field, terms, function in ("F_polynomial", 4, whole[0]), ("B_polynomial", 3, whole[1]):
        polynomial, remainder = _less_polynomial(function, terms if areal else 0)
        coefficients = [polynomial.get(Fraction(k), ZERO) for k in range(terms)]
        outputs |= _rows(field, coefficients) | _errors(field, coefficients)
        remainders.append(remainder)
    limits, local, tail = (remainders, remainders, whole[:2]) if areal else (whole, local, whole)
    return outputs, [[beginning(function, 3) for function in limits], local, tail]


def _short_series(functions: list[Node]) -> Outputs:
    """What the tape gives in mode LOCAL, as straight code; nothing if that would be long."""
    outputs: Outputs = {}
    for name, function in zip("FBY", functions, strict=False):
        terms = [taylor(function, k) * (-U) ** k for k in range(SHORT_TERMS)]
        outputs |= _rows(f"{name}.value", terms)
        outputs |= _rows(f"{name}.error", [EPS * roundings(term) for term in terms])
    return outputs if len(list(walk(outputs.values()))) < SHORT_NODES else {}


def _validity(formulas: Formulas, charges: list[Node]) -> Node:
    tests = [call("less", abs(node), lift(sys.float_info.max)) for node in charges]
    for left, sign, right in formulas.valid:
        tests.append(call("less" if sign == "<" else "at_most", translate(left), translate(right)))
    if formulas.r0:
        tests.append(call("less", ZERO, call("finite", translate(formulas.r0))))
    return prod(tests, start=ONE)


@lru_cache(maxsize=64)
def compile_formulas(
    formulas: Formulas,
    names: tuple[str, ...],
    scales: tuple[Expression, Expression] | None = None,
    series: bool = True,
) -> Compiled:
    """Compile the formulas of these charges.

    `scales` are the outermost and innermost lengths. Without `series`, `expand` does nothing.
    """
    with machine.lock, _deep_recursion():
        areal, functions = scalars(formulas)
        near = far = [at_infinity(function) for function in functions]
        if scales:
            u_far, u_core = (1 / translate(length) for length in scales)
        else:
            u_far, u_core = outermost_and_innermost(far)
        u_end = CENTRE * u_core
        if reaches_r_zero(functions[2]):
            R = call("finite", substitute(1 / functions[2], ZERO))  # r may fall about this far
            s = call("max", 2 * R, call("min", 2 / u_far, 100 / u_core))
            near = [shifted(function, s) for function in functions]
            u_far, u_core = 1 / (1 / u_far + s), 1 / s

        charges = [charge(name) for name in names]
        polynomials, programs = _expansion(far, near, areal) if series else ({}, [[], [], []])
        state = State(charges)
        short = {} if scales else _short_series(programs[mode.LOCAL])
        tape = Tape(programs, state, SHORT_TERMS if short else 0)
        setup = polynomials | {
            "valid": _validity(formulas, charges),
            "u_far": u_far,
            "u_core": u_core,
            "u_end": u_end,
            "surface": translate(formulas.r0) if formulas.r0 else ZERO,
            "slack": ONE,
        }
        modes = {mode.SETUP: setup, mode.SHORT: short} | _evaluation(*near) | tape.modes()
        text = llvm_text(modes, state, whole=set(tape.modes()))
        code = machine.Code(machine.assemble(text, "evaluate"))
    return Compiled(
        evaluate=code.address,
        expand="interpreter.expand",
        areal=areal,
        B_is_constant=near[1].constant,
        charges=names,
        state_rows=len(state.nodes),
        data=np.array(tape.words, np.int64),
        slots=tape.slots,
        owner=code,
    )
