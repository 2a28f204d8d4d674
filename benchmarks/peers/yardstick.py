"""The job in C, from a folder that is not part of the project."""

import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

# The first rows of its output. Two more hold the errors of N² and B² on 64 points.
ROWS = (
    *("r0", "epsilon", "a0", "a1", "a2", "a3", "a4", "b0", "b1", "b2", "b3", "b4"),
    *("l2", "linf", "ppn_p1", "ppn_p2"),
    *("r_ps", "xi_ps", "r_isco", "omega_isco", "deflection_isco"),
    *("rz_r_ps", "rz_xi_ps", "rz_r_isco", "rz_omega_isco", "rz_deflection_isco"),
)


def with_c(folder: Path, name: str) -> Callable[[Any], dict[str, Any]]:
    """The job of this family, as a function of a multiple of 64 charges."""
    run = runpy.run_path(str(folder / "yardstick.py"))["build"](name)
    return lambda charges: dict(zip(ROWS, run(charges), strict=False))
