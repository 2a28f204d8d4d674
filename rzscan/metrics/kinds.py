"""Every kind of metric, by the name that a Definition gives."""

from rzscan.kernels.metric.boson_star.kind import BOSON_STAR
from rzscan.metrics.formula.kind import FORMULA
from rzscan.metrics.rz.kind import RZ
from rzscan.metrics.table.kind import TABLE

KINDS = {kind.name: kind for kind in (FORMULA, BOSON_STAR, TABLE, RZ)}
