"""The one place that says how Numba compiles the kernels."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba import types

from rzscan.kernels.memory import numba_type

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing and raise nothing, so their machine code runs without Numba.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(**_INNER, **options)(function)
    template = dispatcher.get_call_template
    # Numba would compile the function anew for each literal integer that it is given.
    dispatcher.get_call_template = lambda args, kws: template([*map(types.unliteral, args)], kws)
    return dispatcher


def kernel(function: Function) -> Function:
    """A function that other kernels call."""
    return cast(Function, _dispatcher(function))


def inline(function: Function) -> Function:
    """A kernel of a few operations, too small to be worth a call."""
    return cast(Function, _dispatcher(function, forceinline=True))


def llvm_code(stage: Callable[..., None]) -> tuple[str, str]:
    """Compile `stage(mode: int, record)` to LLVM text; also give its entry point's name."""
    _, record, _ = get_type_hints(stage).values()
    collecting = gc.isenabled()
    gc.disable()  # collecting among Numba's many objects takes a sixth of the time
    try:
        compiled = numba.cfunc(numba.void(numba.int64, numba_type(record)), **_OPTIONS)(stage)
    finally:
        if collecting:
            gc.enable()
    return compiled.inspect_llvm(), compiled.native_name
