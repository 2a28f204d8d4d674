"""The loop over a block of points, which runs without Python."""

from math import nan

from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import where
from rzscan.kernels.simd.memory import (
    bytes_at,
    call,
    doubles_at,
    fence,
    prefetch,
    rows_at,
    scratch,
    stream_doubles,
    stream_singles,
    words_at,
)
from rzscan.kernels.simd.record import WIDTH
from rzscan.kernels.simd.schedule import Schedule


@inline
def load(schedule: Schedule, first: int) -> None:
    """The charges of one group. The last point fills up the last group."""
    inputs, k = schedule.inputs, 0
    while inputs[k]:
        row, values = rows_at(inputs[k]), doubles_at(inputs[k + 1])
        if not inputs[k + 2]:
            row[0] = values[0]
        elif first + WIDTH <= schedule.points:
            row[0] = rows_at(inputs[k + 1] + 8 * first)[0]
            prefetch(inputs[k + 1] + 8 * (first + WIDTH))
        else:
            for lane in range(WIDTH):
                doubles_at(row)[lane] = values[min(first + lane, schedule.points - 1)]
        k += 3


@inline
def array(schedule: Schedule, k: int) -> int:
    """The address of output k."""
    return schedule.base + schedule.stride * int(schedule.offsets[k])


@inline
def store(schedule: Schedule, first: int) -> None:
    """The results of one group, as doubles, singles or truth values."""
    outputs, row, k = schedule.outputs, scratch(1), 0
    valid, flags = schedule.status.valid, schedule.flags
    while outputs[2 * k]:
        size, value = outputs[2 * k + 1], where(valid, rows_at(outputs[2 * k])[0], nan)
        address = array(schedule, k) + size * first
        k += 1
        if size == 8:
            stream_doubles(address, value)
        elif size == 4:
            stream_singles(address, value)
        else:
            row[0] = value
            for lane in range(WIDTH):
                bytes_at(address)[lane] = doubles_at(row)[lane] == 1
    row[0] = where(valid, schedule.status.bits, schedule.invalid)
    words = words_at(array(schedule, k) + 4 * first)
    for lane in range(WIDTH):
        words[lane] = int(doubles_at(row)[lane]) & flags


def run(_: int, schedule: Schedule) -> None:
    """For each group of points: load the charges, run the stages, store the results."""
    stages = schedule.stages
    for first in range(0, schedule.points, WIDTH):
        load(schedule, first)
        k = 0
        while stages[k]:
            call(stages[k], stages[k + 1], rows_at(stages[k + 2]))
            k += 3
        store(schedule, schedule.first + first)
    fence()
