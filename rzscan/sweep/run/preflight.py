"""What would stop scans, found before any of them starts.

For commands that scan on the user's behalf, and so have none of the options of `scan` to advise.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from rzscan.compute.options import Options
from rzscan.errors import InputError
from rzscan.metrics.definition import Definition
from rzscan.sweep.file.capacity import SPARE, check_memory, file_bytes, in_bytes
from rzscan.sweep.file.destination import Destination, output_path
from rzscan.sweep.file.paths import partial_path
from rzscan.sweep.points.grid import Grid
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.provenance import computed_by


def plan_for(definition: Definition, grid: Grid, quantities: Iterable[str] | None = None) -> Plan:
    """The plan of a scan with the default options."""
    return Plan(definition, Options.create(definition, quantities=quantities), grid)


def check_files(plans: Mapping[Path, Plan], folder: Path, overwrite: bool, advice: str) -> None:
    """Raise unless all of these scans fit in the folder, and no other file is in their way."""
    growth = most = 0
    for path, plan in plans.items():
        if overwrite or not os.path.exists(path):
            growth += file_bytes(plan.layout) + SPARE - _size(partial_path(path))
            most = max(most, growth)
            growth -= _size(path)  # an old file goes only when the new one is whole
    disk = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))
    if most > (free := shutil.disk_usage(disk).free):
        raise InputError(
            f"the scans take {in_bytes(most)}, but {folder} has {in_bytes(free)} free. {advice}"
        )
    for path, plan in plans.items() if os.path.isdir(folder) else ():
        file = Destination(output_path(path), overwrite, plan.definition, plan.request(), plan.size)
        if not file.finished():
            file.resumable(lambda: {computed_by()})


def check_in_memory(plan: Plan, advice: str) -> None:
    """Raise unless the scan fits in memory."""
    try:
        check_memory(plan.layout)
    except InputError:
        size = in_bytes(file_bytes(plan.layout))
        raise InputError(f"the points take {size}, more than the free memory. {advice}") from None


def _size(path: Path) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0
