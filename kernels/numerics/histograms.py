"""The stage that sorts a block of points into the cells of maps over one or two charges.

It takes one map at a time through the whole block, so that the map stays in the cache.
"""

from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.memory import bytes_at, doubles_at, words_at
from rzscan.kernels.simd.record import Integers, Record, integer, pointer

COUNT, STATISTICS = range(2)  # the modes
KINDS = 3  # of points that a cell counts
MIN, MAX, SUM, NUMBER = range(4)  # what a cell holds of a quantity
FIELDS = 4


class Histograms(Record):
    """A block of points and the maps that take them in. Each table ends in a 0."""

    points: int = integer()
    # For each charge: the addresses of its values, its edges and its cell numbers; and its cells.
    charges: Integers = pointer("integers")
    # For each map: the addresses of the cell numbers i and j. Its cell is first + stride i + j.
    maps: Integers = pointer("integers")
    kinds: int = integer()  # the address of a byte for each point
    counts: Integers = pointer("integers")

    # For STATISTICS, after COUNT: `points` values of a quantity, at these rows of the block.
    rows: Integers = pointer("integers")
    values: int = integer()
    statistics: int = integer()


@kernel
def find_cells(charge: Integers, k: int, points: int) -> None:
    """The cell i of each value, for which edges[i] <= x < edges[i + 1]; or else the nearest."""
    x, edges, cells = doubles_at(charge[k]), doubles_at(charge[k + 1]), words_at(charge[k + 2])
    last = charge[k + 3] - 1
    scale = (last + 1) / (edges[last + 1] - edges[0])
    for n in range(points):
        guess = (x[n] - edges[0]) * scale  # right for equal cells, but for rounding
        i = int(min(guess, last)) if guess > 0 else 0
        while x[n] < edges[i] and i > 0:
            i -= 1
        while x[n] >= edges[i + 1] and i < last:
            i += 1
        cells[n] = i


@kernel
def count(h: Histograms, k: int) -> None:
    """Count each point in its cell of one map."""
    i, j, stride, first = words_at(h.maps[k]), words_at(h.maps[k + 1]), h.maps[k + 2], h.maps[k + 3]
    kinds, counts = bytes_at(h.kinds), h.counts
    for n in range(h.points):
        counts[KINDS * (first + stride * int(i[n]) + int(j[n])) + int(kinds[n])] += 1


@kernel
def add_values(h: Histograms, k: int) -> None:
    """Take each value into the statistics of its cell of one map."""
    i, j, stride, first = words_at(h.maps[k]), words_at(h.maps[k + 1]), h.maps[k + 2], h.maps[k + 3]
    rows, values, statistics = h.rows, doubles_at(h.values), doubles_at(h.statistics)
    for n in range(h.points):
        cell, value = FIELDS * (first + stride * int(i[rows[n]]) + int(j[rows[n]])), values[n]
        statistics[cell + MIN] = min(statistics[cell + MIN], value)
        statistics[cell + MAX] = max(statistics[cell + MAX], value)
        statistics[cell + SUM] += value
        statistics[cell + NUMBER] += 1


def fill_maps(mode: int, h: Histograms) -> None:
    """Add a block's points, or their values of a quantity, to every map."""
    k = 0
    while mode == COUNT and h.charges[k]:
        find_cells(h.charges, k, h.points)
        k += 4
    k = 0
    while h.maps[k]:
        if mode == COUNT:
            count(h, k)
        else:
            add_values(h, k)
        k += 4
