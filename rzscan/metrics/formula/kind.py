"""The kind "formula"."""

from typing import Any

from rzscan.kernels.metric.kind import Kind
from rzscan.metrics.definition import FORMULA_KEYS, Definition


def _compile(definition: Definition) -> Any:
    from rzscan.metrics.formula.compiling import compile_formulas

    return compile_formulas(definition.formulas, tuple(definition.charges))


FORMULA = Kind("formula", _compile, texts=FORMULA_KEYS, has_formulas=True)
