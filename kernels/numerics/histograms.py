"""The stage that sorts a block of points into the cells of maps over one or two charges.

It takes one map at a time through the whole block, so that the map stays in the cache. For the
same reason its numbers are as short as they can be.
"""

from math import inf

from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.memory import bytes_at, doubles_at, halfwords_at, scratch, words_at
from rzscan.kernels.simd.record import ROW, Integers, Record, integer, pointer

LOCATE, COUNT, STATISTICS = range(3)  # the modes; the last two take the points of the first
KINDS = 3  # of points that a cell counts
MIN, MAX, SUM, NUMBER = range(4)  # what a cell holds of a quantity
FIELDS = 4
_BATCH = 1024  # points
_BATCH_ROWS = 4 * _BATCH // ROW  # that hold a word for each


class Histograms(Record):
    """A block of points and the maps that take them in. Each table ends in a 0."""

    points: int = integer()
    # For each charge: the addresses of its values, its edges and its cell numbers; and its cells.
    charges: Integers = pointer("integers")
    # For each map: the addresses of the cell numbers i and j. Its cell is first + stride i + j.
    maps: Integers = pointer("integers")
    values: int = integer()  # the address of each point's kind as a byte, or of its quantity
    table: int = integer()  # the address of the counts as 32-bit words, or of the statistics


@kernel
def locate(h: Histograms, k: int) -> None:
    """The cell i of each value, for which edges[i] <= x < edges[i + 1]; or else the nearest."""
    x, edges = doubles_at(h.charges[k]), doubles_at(h.charges[k + 1])
    cells, last = halfwords_at(h.charges[k + 2]), h.charges[k + 3] - 1
    low, scale = edges[0], (last + 1) / (edges[last + 1] - edges[0])
    for n in range(h.points):
        guess = (x[n] - low) * scale  # right for equal cells, but for rounding
        i = int(min(guess if guess > 0 else 0.0, last))
        if not edges[i] <= x[n] < edges[i + 1]:
            while x[n] < edges[i] and i > 0:
                i -= 1
            while x[n] >= edges[i + 1] and i < last:
                i += 1
        cells[n] = i


@kernel
def count(h: Histograms, k: int) -> None:
    """Count each point in its cell of one map.

    In many virtual machines no load may pass a store whose address is not yet known. Finding the
    counters first, and loading four at a time, is then four times as fast as one plain loop.
    """
    i, j, stride = halfwords_at(h.maps[k]), halfwords_at(h.maps[k + 1]), h.maps[k + 2]
    kinds, counts = bytes_at(h.values), words_at(h.table + 4 * KINDS * h.maps[k + 3])
    counters = words_at(scratch(_BATCH_ROWS))
    for first in range(0, h.points, _BATCH):
        size = min(h.points - first, _BATCH)
        for n in range(first, first + size):
            counters[n - first] = KINDS * (stride * int(i[n]) + int(j[n])) + int(kinds[n])
        for n in range(0, size - 3, 4):
            for counter in counters[n], counters[n + 1], counters[n + 2], counters[n + 3]:
                counts[counter] += 1
        for n in range(size - size % 4, size):
            counts[counters[n]] += 1


@kernel
def add_values(h: Histograms, k: int) -> None:
    """Take each finite value into the statistics of its cell of one map."""
    i, j, stride = halfwords_at(h.maps[k]), halfwords_at(h.maps[k + 1]), h.maps[k + 2]
    values, statistics = doubles_at(h.values), doubles_at(h.table + 8 * FIELDS * h.maps[k + 3])
    for n in range(h.points):
        cell, value = FIELDS * (stride * int(i[n]) + int(j[n])), values[n]
        if abs(value) < inf:
            statistics[cell + MIN] = min(statistics[cell + MIN], value)
            statistics[cell + MAX] = max(statistics[cell + MAX], value)
            statistics[cell + SUM] += value
            statistics[cell + NUMBER] += 1


def fill_maps(mode: int, h: Histograms) -> None:
    """Find the cells of a block's points; or add the points, or their values, to every map."""
    entries, k = h.charges if mode == LOCATE else h.maps, 0
    while entries[k]:
        if mode == LOCATE:
            locate(h, k)
        elif mode == COUNT:
            count(h, k)
        else:
            add_values(h, k)
        k += 4
