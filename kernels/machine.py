"""LLVM text to machine code for this CPU, and machine code to an address that can be called."""

import os
import threading
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

ENTRY = "rzscan_entry"
lock = threading.RLock()  # LLVM and the formula graphs are built by one thread at a time


@cache
def cpu() -> tuple[str, str]:
    """The target's name and features. NUMBA_CPU_NAME and NUMBA_CPU_FEATURES choose another."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if name:
        return name, features or ""
    return llvm.get_host_cpu_name(), features or llvm.get_host_cpu_features().flatten()


def target_key() -> str:
    """Everything beside the source on which machine code depends."""
    return " ".join((llvmlite.__version__, llvm.get_process_triple(), *cpu()))


def _target(effort: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    name, features = cpu()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu=name, features=features, opt=effort, reloc=relocation, codemodel="jitdefault", jit=True
    )


def assemble(text: str, entry: str, effort: int = 2) -> bytes:
    """An object file that exports only the function `entry`, under the name ENTRY."""
    with lock:
        module, target = llvm.parse_assembly(text), _target(effort)
        module.triple, module.data_layout = target.triple, str(target.target_data)
        for function in module.functions:
            if function.name == entry:
                function.name = ENTRY
            elif not function.is_declaration:
                function.linkage = "internal"
        # Once LLVM sees every caller it drops Numba's error handling, which would need Numba.
        passes = llvm.create_new_module_pass_manager()
        passes.add_ipsccp_pass()
        passes.add_simplify_cfg_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(module, llvm.create_pass_builder(target, llvm.PipelineTuningOptions()))
        return bytes(target.emit_object(module))


class Code:
    """Loaded machine code. Its `address` holds for as long as this object lives."""

    def __init__(self, object_file: bytes) -> None:
        with lock:
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target(0))
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address(ENTRY)
