"""Compile a metric's formulas into the two functions that the kernels call."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from math import prod

import numpy as np

from rzscan.formula.algebra.calculus import derivatives, taylor
from rzscan.formula.algebra.far_series import far_series
from rzscan.formula.algebra.graph import HALF, ONE, ZERO, Node, U, call, lift, substitute, walk
from rzscan.formula.algebra.normal import for_series_at_infinity, normal
from rzscan.formula.algebra.remainder import CONSTANT, Split, keep, power_may_vanish, split, value
from rzscan.formula.algebra.rounding import error_of, roundings
from rzscan.formula.algebra.scales import feature_inverse_scale2, is_join, outermost_and_innermost
from rzscan.formula.algebra.strength_reduction import real_powers, with_one_division, with_powers
from rzscan.formula.algebra.translate import charge, translate
from rzscan.formula.emit.codegen import RAY_V, Outputs, State, compile_modes
from rzscan.formula.emit.tape import Tape
from rzscan.formula.text.expression import Expression, Formulas
from rzscan.kernels.lensing.integral import sweep
from rzscan.kernels.metric import contract as mode
from rzscan.kernels.metric.compiled import Compiled
from rzscan.kernels.metric.contract import CENTRE, LIMITS_TERMS, TAILS
from rzscan.kernels.metric.local import STEEPEST_FIT
from rzscan.kernels.simd import machine
from rzscan.metrics.formula.coordinate import at_infinity, reaches_r_zero, scalars, shifted

STRAIGHT_TERMS = {mode.LIMITS: LIMITS_TERMS[0], mode.LOCAL: 6, mode.TAIL: TAILS[0]}  # for order 4
STRAIGHT_NODES = 2000  # longer straight code would compile too slowly


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Let one thread build graphs, whose derivatives and errors are far deeper than a formula."""
    with machine.lock:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 50_000))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


def _rows(field: str, nodes: list[Node]) -> Outputs:
    return {f"{field}.{k}": node for k, node in enumerate(nodes)}


def _errors(field: str, nodes: list[Node]) -> Outputs:
    return _rows(f"{field}_error", [error_of(node) for node in nodes])


def _less_polynomial(function: Node, terms: int) -> Split:
    """So many of the first terms at infinity, as far as they are known exactly, and the rest."""
    polynomial, remainder = split(function, True)
    if not polynomial:
        return {}, function
    return keep((polynomial, remainder), [Fraction(k) for k in range(terms)])


def _far(name: str, function: Node) -> Outputs:
    limit, rest = _less_polynomial(function, 1)
    return {f"{name}_rest": rest, f"{name}_limit": limit.get(CONSTANT, ZERO)}


def _evaluation(functions: list[Node], fitted: bool) -> dict[int, Outputs]:
    """The modes that give values and derivatives at a point, and SETUP for what is constant.

    The orbits of a `fitted` metric feel the fit's error most, so its rounding is treated alike.
    """
    f, B2, y = functions
    df, dy = derivatives(f, 4), derivatives(y, 4)

    def slopes(count: int) -> Outputs:
        return _rows("f", df[:count]) | _rows("y", dy[:count])

    def errors(count: int) -> Outputs:
        return _errors("f", df[:count]) | _errors("y", dy[:count])

    rough = [error_of(f) * (STEEPEST_FIT / U) ** k for k in range(3)] if fitted else []
    place, noisy_B2 = _rows("y", dy[:2]), {"B2.0": B2, "B2_error": error_of(B2)}
    known = real_powers([f, y])
    quick_B2 = with_powers(B2, known)
    inverse_scale2 = with_powers(feature_inverse_scale2([f, y], B2), known)
    modes = {
        mode.VALUES: place | {"f.0": f, "B2.0": quick_B2},
        mode.SLOPES: slopes(4),
        mode.MARCH: slopes(4) | {"B2.0": quick_B2, "inverse_scale2": inverse_scale2},
        mode.VALUE_NOISE: slopes(2) | errors(1) | noisy_B2,
        mode.SLOPE_NOISE: slopes(3) | errors(2) | _rows("f_error", rough[:2]),
        mode.NOISE: slopes(4) | errors(3) | noisy_B2,
        mode.ORBIT_NOISE: slopes(4) | errors(3) | noisy_B2 | _rows("f_error", rough),
        mode.FAR: place | _far("f", f) | _far("B2", B2),
        mode.DETAIL: _rows("B2", derivatives(B2, 3)),
    }
    changing = {key for each in modes.values() for key, node in each.items() if not node.constant}
    fixed: Outputs = {}
    for outputs in modes.values():
        fixed |= {key: outputs.pop(key) for key in list(outputs) if key not in changing}
    rate, gain = map(with_one_division, sweep(RAY_V, f, dy, quick_B2))
    return modes | {mode.SETUP: fixed, mode.RAY: {"ray_rate": rate, "ray_gain": gain}}


def _expansion(far: list[Node], near: list[Node], areal: int) -> tuple[Outputs, list[list[Node]]]:
    """The polynomials that are kept out of the series, and the functions of each mode."""
    whole, local = ([f, normal(B2**HALF), y] for f, B2, y in (far, near))
    outputs: Outputs = {}
    remainders, at_r0 = [], []
    for field, terms, function in ("F_polynomial", 4, whole[0]), ("B_polynomial", 3, whole[1]):
        polynomial, remainder = _less_polynomial(function, terms if areal else 0)
        coefficients = [polynomial.get(Fraction(k), ZERO) for k in range(terms)]
        outputs |= _rows(field, coefficients) | _errors(field, coefficients)
        remainders.append(remainder)
        # The remainder of a power holds the logarithm of its base, which has no series at a zero.
        at_r0.append(function - value(polynomial) if power_may_vanish(function) else remainder)
    limits, local, tail = (remainders, at_r0, whole[:2]) if areal else (whole, local, whole)
    limits, tail = ([*map(for_series_at_infinity, each)] for each in (limits, tail))
    return outputs, [limits, local, tail]


def _straight(tape: Tape, which: int, functions: list[Node]) -> Outputs:
    """The first terms that a mode of `expand` is asked for, unless their code would be long."""
    count = STRAIGHT_TERMS[which]
    if which == mode.LOCAL:
        series = [[taylor(each, k) * (-U) ** k for k in range(count)] for each in functions]
    else:
        series = [far_series(each, count) or [] for each in functions]
    terms = [term for each in series for term in each]
    if not all(series) or len(list(walk([*terms, *map(roundings, terms)]))) > STRAIGHT_NODES:
        return {}
    return tape.straight(which, series)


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
    certificate: tuple[Node, ...] = (),
) -> Compiled:
    """Compile the formulas of these charges.

    `scales` are the outermost and innermost lengths. With a `certificate`, which SETUP then
    gives, the metric has no series.
    """
    with deep_recursion():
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
        polynomials, programs = ({}, []) if certificate else _expansion(far, near, areal)
        state = State(charges)
        tape = Tape(programs, state)
        modes = _evaluation(near, fitted=bool(certificate)) | tape.modes()
        for which, outputs in enumerate(programs):
            modes[mode.STRAIGHT + which] = _straight(tape, which, outputs)
        if certificate:
            f, B2, y = near
            used = set(walk(near))
            charges = [node for node in charges if node in used]  # the others need not be finite
            modes[mode.SETUP] |= _rows("certificate", list(certificate))
            modes[mode.SETUP]["inverse_scale2"] = feature_inverse_scale2([f, y], B2)
        modes[mode.SETUP] |= polynomials | {
            "valid": _validity(formulas, charges),
            "u_far": u_far,
            "u_core": u_core,
            "u_end": u_end,
            "surface": translate(formulas.r0) if formulas.r0 else ZERO,
            "tolerance_factor": ONE,
        }
        rare = {mode.STRAIGHT + mode.LIMITS, mode.STRAIGHT + mode.TAIL, *tape.modes()}
        code = compile_modes(modes, state, rare)
    return Compiled(
        evaluate=code.address,
        expand="metric.formula.interpreter.expand",
        areal=areal,
        B_is_constant=near[1].constant,
        has_ray=True,
        has_joins=any(map(is_join, walk(near))),
        charges=names,
        state_rows=state.size,
        data=np.array(tape.words, np.int64),
        slots=tape.slots,
        owner=code,
    )
