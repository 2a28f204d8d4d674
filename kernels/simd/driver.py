"""The loop over a block of points, which runs without Python.

It takes the points in groups of WIDTH. A stage may defer some lanes of a group. Those points wait
in a queue until they fill a group of their own, which is then computed from the first stage on.
"""

from math import nan

from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, lane_bits, where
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
    trailing_zeros,
    words_at,
)
from rzscan.kernels.simd.record import WIDTH, Integers, Rows
from rzscan.kernels.simd.schedule import (
    ALWAYS,
    QUEUES,
    STAGE_WORDS,
    WINDOW,
    AxisLoop,
    Queue,
    Schedule,
)
from rzscan.kernels.simd.sorting import sort_window


@inline
def load(schedule: Schedule, first: int) -> None:
    """Load the charges of WIDTH consecutive points."""
    inputs, k = schedule.inputs, 0
    while inputs[k]:
        if inputs[k + 2]:
            rows_at(inputs[k])[0] = rows_at(inputs[k + 1] + 8 * first)[0]
            prefetch(inputs[k + 1] + 8 * (first + WIDTH))
        else:
            rows_at(inputs[k])[0] = doubles_at(inputs[k + 1])[0]
        k += 3


@kernel
def gather(schedule: Schedule) -> None:
    """Load the charges of the points in `schedule.group`."""
    inputs, group, k = schedule.inputs, schedule.group, 0
    while inputs[k]:
        row, values, stride = doubles_at(inputs[k]), doubles_at(inputs[k + 1]), inputs[k + 2]
        for lane in range(WIDTH):
            row[lane] = values[group[lane] * stride]
        k += 3


@inline
def array(schedule: Schedule, k: int) -> int:
    """The address of output k."""
    return schedule.base + schedule.stride * int(schedule.offsets[k])


@inline
def store_lanes(
    row: Rows, address: int, size: int, group: Integers, stride: int, shift: int
) -> None:
    """Store each lane at its point times `stride` plus `shift`, as a double, a single or a bool."""
    values = doubles_at(row)
    if size == 8:
        for lane in range(WIDTH):
            doubles_at(address)[group[lane] * stride + shift] = values[lane]
    elif size == 4:
        for lane in range(WIDTH):
            singles_at(address)[group[lane] * stride + shift] = values[lane]
    else:
        for lane in range(WIDTH):
            bytes_at(address)[group[lane] * stride + shift] = values[lane] == 1


@kernel
def store(schedule: Schedule, consecutive: bool) -> None:
    """Store the results and the status of the points in `schedule.group`."""
    outputs, status, group, row = schedule.outputs, schedule.status, schedule.group, scratch(1)
    # Streaming passes the caches by, which would slow the stores of deferred points.
    streaming, k = consecutive and not any_lane(status.deferred), 0
    while outputs[2 * k]:
        size, value = outputs[2 * k + 1], where(status.valid, rows_at(outputs[2 * k])[0], nan)
        address = array(schedule, k) + size * schedule.first
        k += 1
        if streaming and size == 8:
            stream_doubles(address + size * group[0], value)
        elif streaming and size == 4:
            stream_singles(address + size * group[0], value)
        elif consecutive and size == 8:
            rows_at(address + size * group[0])[0] = value
        else:
            row[0] = value
            store_lanes(row, address, size, group, 1, 0)
    row[0] = where(status.valid, status.bits, schedule.invalid)
    words = words_at(array(schedule, k) + 4 * schedule.first)
    for lane in range(WIDTH):
        words[group[lane]] = int(doubles_at(row)[lane]) & schedule.flags


@inline
def run_stages(schedule: Schedule, stages: Integers) -> None:
    """Call each stage of a table in turn, for as long as some lane has a use for it."""
    status, k = schedule.status, 0
    while stages[k]:
        if any_lane(status.valid & ~(status.deferred | status.idle)) or stages[k + 3] == ALWAYS:
            status.imprecise = stages[k + 3]
            call(stages[k], stages[k + 1], rows_at(stages[k + 2]))
        k += STAGE_WORDS


@kernel
def compute(schedule: Schedule, level: int, count: int) -> None:
    """Run the stages on the loaded group, and queue the deferred ones of its `count` points."""
    status = schedule.status
    status.valid, status.deferred, status.idle = every(True), every(False), every(False)
    status.level = level
    run_stages(schedule, schedule.stages)
    if any_lane(status.deferred):
        queue, bits = schedule.queues[status.queue - 1], lane_bits(status.deferred)
        bits &= (1 << count) - 1
        while bits:
            queue.points[queue.count] = schedule.group[trailing_zeros(bits)]
            queue.count, bits = queue.count + 1, bits & (bits - 1)


@kernel
def compute_queued(schedule: Schedule, queue: Queue, level: int) -> None:
    """Compute the last WIDTH points of a queue, or all if it has fewer."""
    count = min(queue.count, WIDTH)
    queue.count -= count
    for lane in range(WIDTH):
        schedule.group[lane] = queue.points[queue.count + min(lane, count - 1)]
    gather(schedule)
    compute(schedule, level, count)
    store(schedule, False)


@inline
def compute_if_full(schedule: Schedule) -> None:
    """Compute a group from the queue that the last group has filled, and so on."""
    status = schedule.status
    while any_lane(status.deferred) and schedule.queues[status.queue - 1].count >= WIDTH:
        compute_queued(schedule, schedule.queues[status.queue - 1], status.queue)


@inline
def empty_queues(schedule: Schedule) -> None:
    """Compute the points that are left in all queues together, and defer none again."""
    last = schedule.queues[QUEUES - 1]
    for k in range(QUEUES - 1):
        queue = schedule.queues[k]
        for n in range(queue.count):
            last.points[last.count + n] = queue.points[n]
        last.count, queue.count = last.count + queue.count, 0
        if last.count >= WIDTH:
            compute_queued(schedule, last, QUEUES)
    if last.count:
        compute_queued(schedule, last, QUEUES)


@inline
def run_window(schedule: Schedule, start: int, size: int) -> None:
    """For each group of a window's points: load the charges, run the stages, store the results."""
    is_sorted = sort_window(schedule, start, size)
    for first in range(0, size, WIDTH):
        count = min(size - first, WIDTH)
        for lane in range(WIDTH):
            n = first + min(lane, count - 1)  # the last point fills up the last group
            schedule.group[lane] = schedule.order[n] if is_sorted else start + n
        if count == WIDTH and not is_sorted:
            load(schedule, start + first)
        else:
            gather(schedule)
        compute(schedule, 0 if schedule.points > WIDTH else QUEUES, count)
        store(schedule, not is_sorted)
        compute_if_full(schedule)


def run(_: int, schedule: Schedule) -> None:
    """Compute all points of a block."""
    for start in range(0, schedule.points, WINDOW):
        run_window(schedule, start, min(schedule.points - start, WINDOW))
    empty_queues(schedule)
    fence()


def run_along_axes(_: int, loop: AxisLoop) -> None:
    """Run a step's stages on the current group of points, once for each value of its axes."""
    schedule, inputs, outputs, row = loop.schedule, loop.inputs, loop.outputs, scratch(1)
    for index in range(loop.count):
        k = 0
        while inputs[k]:
            field, values = doubles_at(inputs[k]), doubles_at(inputs[k + 1])
            for lane in range(WIDTH):
                field[lane] = values[schedule.group[lane] * inputs[k + 2] + index]
            k += 3
        run_stages(schedule, loop.stages)
        k = 0
        while outputs[k]:
            row[0] = where(schedule.status.valid, rows_at(outputs[k])[0], nan)
            store_lanes(row, outputs[k + 1], outputs[k + 2], schedule.group, loop.count, index)
            k += 3
