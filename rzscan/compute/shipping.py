"""Put the stages' bitcode beside their sources. The wheel's build runs this module."""

import importlib
import inspect
import pkgutil
import sys
from typing import get_type_hints

from rzscan import kernels
from rzscan.compute.executor import DRIVER
from rzscan.compute.quantities import DEFAULT_GROUPS
from rzscan.compute.steps import steps_for
from rzscan.kernels.simd import cache, compiler
from rzscan.kernels.simd.record import Record
from rzscan.kernels.simd.width import WIDTH, WIDTHS


def _is_stage(function: object) -> bool:
    """Whether this is a stage: a plain `function(mode: int, record) -> None`."""
    match list(get_type_hints(function).values()):
        case [mode, type() as record, result]:
            return mode is int and issubclass(record, Record) and result is type(None)
    return False


def all_stages() -> list[str]:
    """The name of every stage."""
    prefix, stages = f"{kernels.__name__}.", []
    for found in pkgutil.walk_packages(kernels.__path__, prefix):
        module = importlib.import_module(found.name)
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == found.name and _is_stage(function):
                stages.append(f"{found.name.removeprefix(prefix)}.{name}")
    return stages


def default_stages() -> list[str]:
    """The stages of a formula's default scan. The last are quick, so that cores end together."""
    stages = [stage.name for step in steps_for(DEFAULT_GROUPS) for stage in step.stages]
    return list(dict.fromkeys(["metric.formula.interpreter.expand", *stages, DRIVER]))


def main(everything: bool) -> int:
    """Compile the default stages for this CPU, or all stages for any. Gives 1 if one fails."""
    stages, failed = all_stages() if everything else default_stages(), False
    for width in WIDTHS if everything else [WIDTH]:
        compiled = compiler.compile_apart(stages, width)
        for stage, bitcode in compiled.items():
            cache.write(cache.shipped_path(stage, width), bitcode)
        failed |= len(compiled) < len(stages)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] == ["all"]))
