"""The one place that says how Numba compiles the kernels."""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

import numba
from numba import types
from numba.core.codegen import CPUCodeLibrary, JITCodeLibrary, JITCPUCodegen
from numba.extending import overload, typeof_impl

from rzscan.kernels.simd.backend.memory import numba_type
from rzscan.kernels.simd.jit import RULES, Kernel

# Kernels allocate nothing and raise nothing, so their machine code runs without Numba.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def _dispatcher(kernel: Kernel) -> Any:
    dispatcher = numba.njit(**_INNER, forceinline=kernel.inlined)(kernel.function)
    template = dispatcher.get_call_template
    # Numba would compile the function anew for each literal integer that it is given.
    dispatcher.get_call_template = lambda args, kws: template([*map(types.unliteral, args)], kws)
    return dispatcher


typeof_impl.register(Kernel)(lambda kernel, _: types.Dispatcher(_dispatcher(kernel)))


@cache
def _teach(operation: Any, kind: type, pattern: tuple[bool, ...], function: Any) -> None:
    def choose(*arguments: Any) -> Any:
        found = tuple(getattr(each, "instance_class", None) is kind for each in arguments)
        return function if found == pattern else None

    typer = (lambda a: choose(a)) if len(pattern) == 1 else (lambda a, b: choose(a, b))
    overload(operation, jit_options={**_INNER, "forceinline": True}, strict=False)(typer)


def stop_at_llvm() -> None:
    """From now on Numba optimises only whole stages, and nothing that it compiles here can run.

    It would optimise every kernel with all that it calls, and make machine code of that. This is
    two fifths of its time.
    """
    JITCPUCodegen._add_module = JITCPUCodegen.set_env = lambda *_: None
    JITCodeLibrary._optimize_final_module = _optimise_a_stage


def _optimise_a_stage(library: Any) -> None:
    if any(function.name.startswith("cfunc.") for function in library.get_defined_functions()):
        CPUCodeLibrary._optimize_final_module(library)


def llvm_code(stage: Callable[..., None]) -> tuple[str, str]:
    """Compile `stage(mode: int, record)` to LLVM text; also give its entry point's name."""
    _, record, _ = get_type_hints(stage).values()
    disabled, collecting = numba.config.DISABLE_JIT, gc.isenabled()
    numba.config.DISABLE_JIT = False  # a stage cannot run as Python
    gc.disable()  # collecting among Numba's many objects takes a sixth of the time
    try:
        for rule in RULES:
            _teach(*rule)
        compiled = numba.cfunc(numba.void(numba.int64, numba_type(record)), **_OPTIONS)(stage)
    finally:
        numba.config.DISABLE_JIT = disabled
        if collecting:
            gc.enable()
    return compiled.inspect_llvm(), compiled.native_name
