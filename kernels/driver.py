"""The loop over a block of points, which runs without Python."""

from math import nan

from rzscan.kernels.flags import Flag
from rzscan.kernels.lanes import where
from rzscan.kernels.memory import call, doubles_at, rows_at, scratch, words_at
from rzscan.kernels.point import Plan
from rzscan.kernels.record import WIDTH


def run(_: int, plan: Plan) -> None:
    """For each group of points: load the charges, run the stages, store the results."""
    p, inputs, stages, outputs = plan.point, plan.inputs, plan.stages, plan.outputs
    status = scratch(1)
    for first in range(0, plan.points, WIDTH):
        k = 0
        while inputs[k]:
            row, values = doubles_at(inputs[k]), doubles_at(inputs[k + 1])
            for lane in range(WIDTH):  # the last point fills up the last group
                row[lane] = values[min(first + lane, plan.points - 1) * inputs[k + 2]]
            k += 3
        k = 0
        while stages[k]:
            call(stages[k], stages[k + 1], rows_at(stages[k + 2]))
            k += 3
        k = 0
        while outputs[k]:
            result = where(p.exact.valid, rows_at(outputs[k])[0], nan)
            rows_at(outputs[k + 1] + 8 * first)[0] = result
            k += 2
        status[0] = where(p.exact.valid, p.status, Flag.invalid.value)
        flags, words = plan.flags, words_at(plan.status + 4 * first)
        for lane in range(WIDTH):
            words[lane] = int(doubles_at(status)[lane]) & flags
