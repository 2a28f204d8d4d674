"""A user's formula in r, the charges and a point's quantities, as code that kernels call.

`kernels/imaging/emissivity.py` says what that code gives.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import prod

from rzscan.compute.derived import Formula
from rzscan.compute.quantities import QUANTITIES
from rzscan.formula.algebra.graph import ONE, U, call, lift, substitute, total, walk
from rzscan.formula.algebra.scales import feature_inverse_scale2, is_join, outermost_and_innermost
from rzscan.formula.algebra.translate import charge, translate
from rzscan.formula.emit.codegen import State, compile_modes
from rzscan.formula.text.expression import Expression
from rzscan.kernels.metric.contract import MARCH, SETUP, VALUES
from rzscan.kernels.simd import machine
from rzscan.metrics.formula.compiling import deep_recursion

_BITS = 52  # a piece's number has one for each join, and must be exact in a double


@dataclass(frozen=True)
class RadialCode:
    """The code, and what fills the first rows of its state: these fields, then these charges."""

    code: machine.Code
    state_rows: int
    fields: tuple[str, ...]
    charges: tuple[str, ...]


def compile_radial(formula: Formula) -> RadialCode:
    """Compile a formula. It is not valid at a point that lacks one of its quantities."""
    code, rows = _compiled(formula.expression, (*formula.quantities, *formula.charges))
    fields = tuple(QUANTITIES[name].field for name in formula.quantities.values())
    return RadialCode(code, rows, fields, tuple(formula.charges.values()))


@lru_cache(maxsize=64)
def _compiled(expression: Expression, names: tuple[str, ...]) -> tuple[machine.Code, int]:
    with deep_recursion():
        function, parameters = substitute(translate(expression), 1 / U), [*map(charge, names)]
        tests = dict.fromkeys(node.args[-1] for node in walk([function]) if is_join(node))
        piece = total(call("when", lift(2 ** (k % _BITS)), test) for k, test in enumerate(tests))
        u_far, u_core = outermost_and_innermost([function])
        valid = prod((call("at_most", each, each) for each in parameters), start=ONE)
        modes = {
            SETUP: {"valid": valid, "u_far": u_far, "u_core": u_core},
            VALUES: {"f.0": function},
            MARCH: {
                "f.1": piece,
                "f.2": feature_inverse_scale2([piece], ONE),
                "inverse_scale2": feature_inverse_scale2([function], ONE),
            },
        }
        state = State(parameters)
        return compile_modes(modes, state), state.size
