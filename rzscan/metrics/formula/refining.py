"""A metric's formulas, made ready for ball arithmetic."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from types import SimpleNamespace
from typing import Any

from flint import arb_series

from rzscan.formula.algebra.graph import symbol
from rzscan.formula.algebra.translate import charge, translate
from rzscan.formula.emit.balls import Balls
from rzscan.formula.text.expression import Formulas
from rzscan.kernels.expansion.balls import Functions, refine
from rzscan.kernels.simd import machine
from rzscan.metrics.formula.compiling import deep_recursion
from rzscan.metrics.formula.coordinate import at_infinity, reaches_r_zero, scalars, shifted

_SHIFT = symbol("shift")


@lru_cache(maxsize=64)
def refiner(formulas: Formulas) -> Callable[..., Mapping[str, float] | None]:
    """From a point's charges, the fields of its `Start` and the order, to the refined fields."""
    with machine.lock, deep_recursion():
        functions = scalars(formulas)[1]
        far = near = Balls([at_infinity(function) for function in functions])
        if reaches_r_zero(functions[2]):
            near = Balls([shifted(function, _SHIFT) for function in functions])
        surface = Balls([translate(formulas.r0)]) if formulas.r0 else None

    def refined(charges: Mapping[str, float], found: Mapping[str, float], order: int) -> Any:
        start = SimpleNamespace(**found)
        inputs = {charge(name): value for name, value in charges.items()} | {_SHIFT: start.shift}
        r0 = (lambda: surface.given(inputs)(arb_series([0]), 0)[0][0]) if surface else None
        ready = Functions(partial(far.given, inputs), partial(near.given, inputs), r0)
        return refine(ready, start, order)

    return refined
