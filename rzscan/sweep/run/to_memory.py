"""Run a scan into arrays."""

from __future__ import annotations

import numpy as np

from rzscan.sweep.file.capacity import check_memory, too_large
from rzscan.sweep.run.plan import Plan
from rzscan.sweep.run.progress import Progress
from rzscan.sweep.run.runner import Runner
from rzscan.sweep.run.threads import in_parts
from rzscan.values import Arrays, AxisValues, Floats, Spaced


def scan_to_memory(plan: Plan, runner: Runner, progress: Progress) -> Arrays:
    """Each variable but the fixed charges, with its full shape."""
    layout = plan.layout
    check_memory(layout)
    block_size = runner.prepare()
    try:
        with progress.bar(plan.size) as advance:
            flat = runner.collect(block_size, advance)
        laid_out = {
            v.name: _laid_out(v.values, runner.local_threads)
            for v in layout.coordinates
            if isinstance(v.values, Spaced | np.ndarray)
        }
    except MemoryError:
        raise too_large(layout, "memory cannot hold that; out= writes to a file") from None
    return {v.name: flat[v.name].reshape(layout.shape(v)) for v in layout.streamed} | laid_out


def _laid_out(axis: AxisValues, threads: int) -> Floats:
    values = np.empty(axis.size, getattr(axis, "dtype", float))

    def fill(part: range) -> None:
        values[part.start : part.stop] = axis.take(np.arange(part.start, part.stop))

    in_parts(fill, axis.size, threads)
    return values
