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
    singles_at,
    stream_doubles,
    stream_singles,
    words_at,
)
from rzscan.kernels.simd.record import WIDTH, Integers
from rzscan.kernels.simd.schedule import STAGE_WORDS, AxisLoop, Schedule


@inline
def load(schedule: Schedule, first: int) -> None:
    """Load the charges of one group. The last point fills up the last group."""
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
    """Store the results of one group, as doubles, singles or truth values."""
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


@inline
def run_stages(schedule: Schedule, stages: Integers) -> None:
    """Call each stage of a table in turn."""
    k = 0
    while stages[k]:
        schedule.status.imprecise = stages[k + 3]
        call(stages[k], stages[k + 1], rows_at(stages[k + 2]))
        k += STAGE_WORDS


def run(_: int, schedule: Schedule) -> None:
    """For each group of points: load the charges, run the stages, store the results."""
    for first in range(0, schedule.points, WIDTH):
        schedule.current = first
        load(schedule, first)
        run_stages(schedule, schedule.stages)
        store(schedule, schedule.first + first)
    fence()


@inline
def load_axes(loop: AxisLoop, index: int) -> None:
    """Put each point's value of each axis into the step's record."""
    schedule, inputs, k = loop.schedule, loop.inputs, 0
    while inputs[k]:
        row, values, stride = doubles_at(inputs[k]), doubles_at(inputs[k + 1]), inputs[k + 2]
        for lane in range(WIDTH):
            row[lane] = values[min(schedule.current + lane, schedule.points - 1) * stride + index]
        k += 3


@inline
def store_along_axes(loop: AxisLoop, index: int) -> None:
    """Store the step's results at one index of its axes, as doubles, singles or truth values."""
    schedule, outputs, row, k = loop.schedule, loop.outputs, scratch(1), 0
    while outputs[k]:
        row[0] = where(schedule.status.valid, rows_at(outputs[k])[0], nan)
        values, size = outputs[k + 1], outputs[k + 2]
        for lane in range(min(WIDTH, schedule.points - schedule.current)):
            place, value = (schedule.current + lane) * loop.count + index, doubles_at(row)[lane]
            if size == 8:
                doubles_at(values)[place] = value
            elif size == 4:
                singles_at(values)[place] = value
            else:
                bytes_at(values)[place] = value == 1
        k += 3


def run_along_axes(_: int, loop: AxisLoop) -> None:
    """Run a step's stages on the current group of points, once for each value of its axes."""
    for index in range(loop.count):
        load_axes(loop, index)
        run_stages(loop.schedule, loop.stages)
        store_along_axes(loop, index)
