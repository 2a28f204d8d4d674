"""Compile a stage that a test has written, and run it on one group of lanes."""

from functools import cache

import numpy as np

from rzscan.compute.workspace import RecordMemory
from rzscan.kernels.metric.contract import Series
from rzscan.kernels.simd import machine
from rzscan.kernels.simd.backend.stages import llvm_code
from rzscan.kernels.simd.memory import call, python_address
from rzscan.kernels.simd.record import WIDTH, Record, Rows, nested, rows


class Operands(Record):
    """What such a stage works on."""

    given: Rows = rows(16)
    found: Rows = rows(16)
    series: Series = nested(Series, 3)


@cache
def _code(stage):
    return machine.Code(machine.object_file(machine.bitcode(*llvm_code(stage))))


def run(stage, *given, mode=0, as_python=False):
    """The rows `found`, for these rows `given`. A number goes into every lane."""
    block = RecordMemory(Operands)
    doubles = block.words.view(float)
    ours, theirs = (
        doubles[Operands.offset(name) // 8 :][: 16 * WIDTH].reshape(16, WIDTH)
        for name in ("given", "found")
    )
    for k, row in enumerate(given):
        ours[k] = row
    call(python_address(stage) if as_python else _code(stage).address, mode, block.address)
    return np.array(theirs)


def lanes_of(low, high, seed=0, count=None):
    """Random rows."""
    return np.random.default_rng(seed).uniform(low, high, (count, WIDTH) if count else WIDTH)
