"""The records by which Python and the stages tell the driver what to do."""

from rzscan.kernels.simd.record import (
    WIDTH,
    Integers,
    Lanes,
    Mask,
    Record,
    integer,
    integers,
    lanes,
    mask,
    nested,
    pointer,
)

STAGE_WORDS = 4  # an entry of a table of stages: function, mode, record, and the step's flag
ALWAYS = -1  # in place of that flag: the stage runs even if no lane has a use for it
# The queues of deferred points. Those of one queue may be deferred again only to a later one.
VALID, HARD = 1, 2  # the rest are for ever harder ones
QUEUES = 12
WINDOW = 2048  # points that are sorted together; their results stay in the cache


class Status(Record):
    """What the driver and the stages share of each point, beside its results."""

    valid: Mask = mask()  # every result of another point is NaN
    bits: Lanes = lanes()  # a whole number, whose lowest bits are the flags
    imprecise: int = integer()  # the flag that the running stage's step has for a large error
    idle: Mask = mask()  # the lanes that have no use for the next stages
    level: int = integer()  # the queue that this group comes from, or 0
    deferred: Mask = mask()  # the lanes whose points are to be computed again
    queue: int = integer()  # and where they wait


class Queue(Record):
    """Deferred points, by their number in the block."""

    count: int = integer()
    points: Integers = integers(2 * WIDTH)  # less than a group, and those of one more


class Schedule(Record):
    """What to do for each group of WIDTH points. The tables hold addresses, and end with a 0."""

    status: Status = pointer(Status)
    points: int = integer()
    first: int = integer()  # where the results of these points start; a multiple of WIDTH
    group: Integers = integers(WIDTH)  # the point of each lane
    queues: Queue = nested(Queue, QUEUES)
    inputs: Integers = pointer("integers")  # (row, values, 0 or 1 as their stride)
    stages: Integers = pointer("integers")
    outputs: Integers = pointer("integers")  # (row, bytes of a stored value)
    # The array of output k, or last of the status, is at base + stride * offsets[k]. It starts on
    # a cache line, and holds whole groups.
    base: int = integer()
    stride: int = integer()
    offsets: Integers = pointer("integers")
    invalid: int = integer()  # the status of a point that is not valid
    flags: int = integer()  # the ones to report
    order: Integers = integers(WINDOW)  # the points of a window, if they are sorted


class AxisLoop(Record):
    """The stages of a step that has axes. Its arrays have `count` values for each point."""

    schedule: Schedule = pointer(Schedule)
    count: int = integer()
    inputs: Integers = pointer("integers")  # (row, values, `count` or 0 if the points share them)
    stages: Integers = pointer("integers")
    outputs: Integers = pointer("integers")  # (row, values, bytes of a stored value)
