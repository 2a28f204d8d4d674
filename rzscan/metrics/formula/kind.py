"""The kind "formula"."""

from typing import Any

from rzscan.kernels.metric.kind import Kind
from rzscan.metrics.definition import FORMULA_KEYS, Definition


def _compile(definition: Definition) -> Any:
    from rzscan.metrics.formula.compiling import compile_formulas

    return compile_formulas(definition.formulas, tuple(definition.charges))


def _refiner(definition: Definition) -> Any:
    from rzscan.metrics.formula.refining import refiner

    return refiner(definition.formulas)


FORMULA = Kind("formula", _compile, _refiner, texts=FORMULA_KEYS, has_formulas=True)
