"""A metric's formulas, made ready for ball arithmetic."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from types import SimpleNamespace
from typing import Any

from rzscan.formula.algebra.graph import ZERO, symbol
from rzscan.formula.algebra.translate import charge, translate
from rzscan.formula.emit.balls import Balls
from rzscan.formula.text.expression import Formulas
from rzscan.kernels.expansion.balls import refine
from rzscan.metrics.formula.compiling import deep_recursion
from rzscan.metrics.formula.coordinate import at_infinity, reaches_r_zero, scalars, shifted

_SHIFT = symbol("shift")


@lru_cache(maxsize=64)
def refiner(formulas: Formulas) -> Callable[..., Mapping[str, float] | None]:
    """The function from a point's charges and the fields of its `Start` to its refined fields."""
    with deep_recursion():
        functions = scalars(formulas)[1]
        far = near = [at_infinity(function) for function in functions]
        if reaches_r_zero(functions[2]):
            near = [shifted(function, _SHIFT) for function in functions]
        balls = Balls([*near, *far, translate(formulas.r0) if formulas.r0 else ZERO])

    def refined(charges: Mapping[str, float], start: Mapping[str, float], *options: Any) -> Any:
        inputs = {charge(name): value for name, value in charges.items()} | {_SHIFT: start["shift"]}
        return refine(partial(balls.given, inputs), SimpleNamespace(**start), *options)

    return refined
