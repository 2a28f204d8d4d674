"""Run a scan into arrays."""

from __future__ import annotations

from contextlib import closing

import numpy as np

from rzscan.sweep.plan import Arrays, Plan
from rzscan.sweep.progress import Progress
from rzscan.sweep.room import check_memory, too_large
from rzscan.sweep.runner import Runner


def scan_to_memory(plan: Plan, runner: Runner, progress: Progress) -> Arrays:
    """Each streamed variable, with its full shape."""
    layout = plan.layout
    check_memory(layout)
    try:
        arrays = {v.name: np.empty(layout.shape(v), v.dtype) for v in layout.streamed}
    except MemoryError:
        raise too_large(layout, "memory cannot hold that; out= writes to a file") from None

    def store(block: range, values: Arrays) -> None:
        for name, array in arrays.items():
            rows = array.reshape(plan.size, *values[name].shape[1:])
            rows[block.start : block.stop] = values[name]

    blocks = runner.collect(store, runner.prepare())
    with closing(blocks), progress.bar(plan.size) as advance:
        for block in blocks:
            advance(len(block))
    return arrays
