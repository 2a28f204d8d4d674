"""How a stage hands lanes back to the driver, so that the others do not wait for them.

A deferred point is computed again among its like. Results do not depend on neighbours, so this
changes none.
"""

from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, lane_count
from rzscan.kernels.simd.record import WIDTH, Mask
from rzscan.kernels.simd.schedule import HARD, QUEUES, VALID, Status

# A point that is deferred repeats the stages so far, which pays only if most lanes are spared.
_MOST_VALID, _MOST_HARD = 3 * WIDTH // 4, WIDTH // 2


@inline
def _defer(status: Status, lanes: Mask, queue: int, most: int) -> Mask:
    if status.level < queue and lane_count(lanes | status.deferred) <= most and any_lane(lanes):
        status.deferred, status.queue = status.deferred | lanes, queue
    return lanes & ~status.deferred


@inline
def keep_valid(status: Status, valid: Mask) -> Mask:
    """Record which lanes are valid, and defer those if many are not. Returns those that go on."""
    status.valid = valid
    return _defer(status, valid, VALID, _MOST_VALID)


@inline
def unless_few(status: Status, hard: Mask, rank: int = 0) -> Mask:
    """The lanes that need slow work now: none if they are few, since they are then deferred.

    Points wait with those of the same `rank`, and are deferred again only for a higher one.
    """
    return _defer(status, hard, min(HARD + rank, QUEUES), _MOST_HARD)
