"""The order in which the driver takes scattered points, such as those of a sample.

A group costs what its slowest lane does, and points with similar charges take similar steps. So
each window of points is sorted by its cells in the space of the charges. No result changes.
"""

from math import inf

from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.memory import doubles_at, scratch, words_at
from rzscan.kernels.simd.record import ROW, WIDTH, Integers, Rows
from rzscan.kernels.simd.schedule import WINDOW, Schedule

_MOST_CHARGES = 3  # that vary: in more, a window has too few points for any to be near
_FEWEST_POINTS = 16 * WIDTH
_MOST_TURNS = WIDTH // 4  # of a charge within a group, on a curve or a grid
# All charges together have 2^_BITS cells, which the last one divides further.
_BITS, _FINER = 6, 4
_CELLS = _FINER << _BITS
_KEY_ROWS, _START_ROWS = 4 * WINDOW // ROW, 4 * _CELLS // ROW  # that hold a word for each


@kernel
def scattered_charges(inputs: Integers, first: int) -> int:
    """How many inputs vary, if any goes back and forth in the group from `first`; or else 0."""
    varying, most, k = 0, 0, 0
    while inputs[k]:
        if inputs[k + 2]:
            x, turns = doubles_at(inputs[k + 1] + 8 * first), 0
            for n in range(2, WIDTH):
                turns += (x[n] - x[n - 1]) * (x[n - 1] - x[n - 2]) < 0
            varying, most = varying + 1, max(turns, most)
        k += 3
    return varying if most > _MOST_TURNS else 0


@kernel
def extend_keys(keys: Rows, values: int, count: int, cells: int) -> None:
    """Append to each key the cell of the value at an address, among equal ones over their range."""
    x, key, low, high = doubles_at(values), words_at(keys), inf, -inf
    for n in range(count):
        low, high = min(low, x[n]), max(high, x[n])
    scale = cells / (high - low) if high > low else 0.0
    for n in range(count):
        place = (x[n] - low) * scale  # may be NaN
        key[n] = cells * key[n] + int(min(place if place > 0 else 0.0, cells - 1))


@kernel
def counting_sort(keys: Rows, first: int, count: int, order: Integers) -> None:
    """Put the points from `first` on into the order of their keys."""
    key, starts, total = words_at(keys), words_at(scratch(_START_ROWS)), 0
    for cell in range(_CELLS):
        starts[cell] = 0
    for n in range(count):
        starts[key[n]] += 1
    for cell in range(_CELLS):
        starts[cell], total = total, total + starts[cell]
    for n in range(count):
        order[starts[key[n]]] = first + n
        starts[key[n]] += 1


@kernel
def sort_window(schedule: Schedule, first: int, count: int) -> bool:
    """Put the points from `first` on into `schedule.order`. Returns False if that would not pay."""
    inputs, keys = schedule.inputs, scratch(_KEY_ROWS)
    charges = scattered_charges(inputs, first) if count >= _FEWEST_POINTS else 0
    if not 0 < charges <= _MOST_CHARGES:
        return False
    for n in range(count):
        words_at(keys)[n] = 0
    cells, left, k = 1 << (_BITS // charges), charges, 0
    while left:
        if inputs[k + 2]:
            left -= 1
            extend_keys(keys, inputs[k + 1] + 8 * first, count, cells if left else _FINER * cells)
        k += 3
    counting_sort(keys, first, count, schedule.order)
    return True
