"""Refuse at once a result that cannot fit on the disk or in memory."""

from __future__ import annotations

import shutil
from decimal import Decimal
from pathlib import Path

from rzscan.errors import InputError
from rzscan.sweep.file.layout import Layout
from rzscan.system.resources import free_memory

SPARE = 1 << 20  # for HDF5's own structures and the padding to pages
_ALWAYS_FITS = 1 << 27


def file_bytes(layout: Layout) -> int:
    """About the size of the result file."""
    return layout.nbytes(layout.variables)


def check_disk(layout: Layout, folder: Path, reclaimed: int = 0) -> None:
    """Raise unless the file fits in the folder."""
    free = shutil.disk_usage(folder).free + reclaimed
    if file_bytes(layout) + SPARE > free:
        raise too_large(layout, f"{folder} has {in_bytes(free)} free")


def check_memory(layout: Layout) -> None:
    """Raise unless the result fits in memory."""
    if file_bytes(layout) > _ALWAYS_FITS and file_bytes(layout) > (free := free_memory()):
        raise too_large(layout, f"{in_bytes(free)} of memory is free; out= writes to a file")


def too_large(layout: Layout, limit: str) -> InputError:
    """The error that gives the size, and what it would be with one quantity."""
    *quantities, status = layout.quantities
    points = layout.nbytes([status]) // 4
    count = f"{points:,}" if points < 10**15 else f"{Decimal(points):.3g}"
    message = f"the result of {count} points takes {in_bytes(file_bytes(layout))}, but {limit}. "
    if len(quantities) == 1:
        return InputError(f"{message}--quantities is down to one already: use fewer points")
    one = next((each for each in quantities if each.name == "xi_ps"), quantities[0])
    least = layout.nbytes([*layout.coordinates, one, status])
    return InputError(
        f"{message}Use fewer points, or fewer than these {len(quantities)} quantities: "
        f"with --quantities {one.name} it takes {in_bytes(least)}"
        + (". --float32 halves it" if one.dtype == "<f8" else "")
    )


def in_bytes(count: int) -> str:
    """A size such as `26.1 GB`."""
    units = ("bytes", "kB", "MB", "GB", "TB", "PB", "EB")
    rounded = Decimal(f"{Decimal(count):.3g}")  # a mistyped grid can overflow a float
    power = min(rounded.adjusted() // 3, len(units) - 1)
    return f"{rounded.scaleb(-3 * power):.3g} {units[power]}"
