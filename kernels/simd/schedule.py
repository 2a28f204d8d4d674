"""The records by which Python and the stages tell the driver what to do."""

from rzscan.kernels.simd.record import Integers, Lanes, Mask, Record, integer, lanes, mask, pointer


class Status(Record):
    """What the driver reads of each point beside its results."""

    valid: Mask = mask()  # every result of another point is NaN
    bits: Lanes = lanes()  # a whole number, whose lowest bits are the flags


class Schedule(Record):
    """What to do for each group of WIDTH points. The tables hold addresses."""

    status: Status = pointer(Status)
    points: int = integer()
    first: int = integer()  # where the results of these points start; a multiple of WIDTH
    inputs: Integers = pointer("integers")  # (row, values, 0 or 1 as their stride); then a 0
    stages: Integers = pointer("integers")  # (function, mode, record); then a 0
    outputs: Integers = pointer("integers")  # (row, bytes of a stored value); then a 0
    # The array of output k, or last of the status, is at base + stride * offsets[k]. It starts on
    # a cache line, and has room for whole groups.
    base: int = integer()
    stride: int = integer()
    offsets: Integers = pointer("integers")
    invalid: int = integer()  # the status of a point that is not valid
    flags: int = integer()  # the ones to report
