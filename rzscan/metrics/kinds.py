"""From a definition of any kind to what the kernels call."""

from rzscan.kernels.point import MAX_ORDER
from rzscan.metrics.approximant import compile_approximant
from rzscan.metrics.compiled import Compiled
from rzscan.metrics.definition import Definition
from rzscan.metrics.formula import compile_formulas
from rzscan.metrics.star import BOSON_STAR


def compile_metric(definition: Definition) -> Compiled:
    """Compile a metric, or find it compiled."""
    if definition.kind == "boson-star":
        return BOSON_STAR
    if definition.kind == "table":
        from rzscan.metrics.table import compile_table

        return compile_table(definition)
    if definition.kind == "rz":
        return compile_approximant(MAX_ORDER)
    return compile_formulas(definition.formulas, tuple(definition.charges))
