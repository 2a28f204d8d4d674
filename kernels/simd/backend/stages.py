"""The one place that says how Numba compiles the kernels."""

import gc
import operator
from collections.abc import Callable
from functools import cache
from typing import Any, get_type_hints

import numba
from numba import types
from numba.core import errors
from numba.extending import overload, typeof_impl

from rzscan.kernels.simd.backend.errors import summarised
from rzscan.kernels.simd.backend.lanes import LANES
from rzscan.kernels.simd.backend.memory import numba_type
from rzscan.kernels.simd.jit import RULES, Kernel
from rzscan.kernels.simd.lanes import full

# Kernels allocate nothing and raise nothing, so their machine code runs without Numba.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_IN_PLACE = {
    getattr(operator, name): getattr(operator, f"i{name}")
    for name in ("add", "sub", "mul", "truediv", "pow")
}


@cache
def _dispatcher(kernel: Kernel) -> Any:
    dispatcher = numba.njit(**_INNER, forceinline=kernel.inlined)(kernel.function)
    # Numba would compile the function anew for each literal integer that it is given.
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kw: template([*map(types.unliteral, args)], kw)
    return dispatcher


typeof_impl.register(Kernel)(lambda kernel, _: types.Dispatcher(_dispatcher(kernel)))


def _overload(operation: Any, arity: int, choose: Callable[..., Any]) -> None:
    """Compile an operation, and its form in place, to the function that `choose(*types)` gives."""
    # Numba reads the number of arguments from the typer's own signature.
    typers = lambda a: choose(a), lambda a, b: choose(a, b), lambda a, b, c: choose(a, b, c)
    for each in filter(None, (operation, _IN_PLACE.get(operation))):
        overload(each, jit_options={**_INNER, "forceinline": True}, strict=False)(typers[arity - 1])


@cache
def _add_rule(operation: Any, kind: type, pattern: tuple[bool, ...], function: Any) -> None:
    def choose(*arguments: Any) -> Any:
        found = tuple(getattr(each, "instance_class", None) is kind for each in arguments)
        return function if found == pattern else None

    _overload(operation, len(pattern), choose)


def _whole_power(x: Any, n: int) -> Any:
    """x^n by products, which LLVM unrolls for a constant n."""
    power = full(1)
    for _ in range(abs(n)):
        power *= x
    return power if n >= 0 else 1 / power


_overload(
    operator.pow,
    2,
    lambda x, n: _whole_power if x == LANES and isinstance(n, types.Integer) else None,
)


def stop_at_llvm() -> None:
    """Make Numba optimise only whole stages. Nothing that it compiles here can then run.

    It would optimise every kernel with all that it calls, and make machine code of that. This is
    two fifths of its time. The methods are private: a Numba that lacks one is left as it is.
    """
    try:
        from numba.core.codegen import JITCodeLibrary, JITCPUCodegen

        optimise = JITCodeLibrary._optimize_final_module
        defined = JITCodeLibrary.get_defined_functions
        _ = JITCPUCodegen._add_module, JITCPUCodegen.set_env
    except (ImportError, AttributeError):
        return

    def optimise_a_stage(library: Any) -> None:
        if any(function.name.startswith("cfunc.") for function in defined(library)):
            optimise(library)

    JITCPUCodegen._add_module = JITCPUCodegen.set_env = lambda *_: None
    JITCodeLibrary._optimize_final_module = optimise_a_stage


def llvm_code(stage: Callable[..., None]) -> tuple[str, str]:
    """Compile `stage(mode: int, record)` to LLVM text; also give its entry point's name."""
    _, record, _ = get_type_hints(stage).values()
    disabled, collecting = numba.config.DISABLE_JIT, gc.isenabled()
    numba.config.DISABLE_JIT = False  # Numba's file of settings may have switched it off
    gc.disable()  # collecting among Numba's many objects takes a sixth of the time
    try:
        for key, function in RULES.items():
            _add_rule(*key, function)
        compiled = numba.cfunc(numba.void(numba.int64, numba_type(record)), **_OPTIONS)(stage)
    except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
        raise summarised(stage.__name__, error) from None
    finally:
        numba.config.DISABLE_JIT = disabled
        if collecting:
            gc.enable()
    return compiled.inspect_llvm(), compiled.native_name
