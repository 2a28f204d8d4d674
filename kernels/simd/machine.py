"""From LLVM text to bitcode for any CPU, to machine code for this one, and to its address."""

import os
import re
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from rzscan.kernels.simd.jit import KernelError
from rzscan.system.forking import lock as lock

ENTRY = "rzscan_entry"
CPU_SETTINGS = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"

_DEFINITION = re.compile(r"^define .*\)(?: \w*unnamed_addr)?", re.MULTILINE)
_NEEDS_PYTHON = re.compile(r"_?Py|numba_|NRT_")
# The loader reserves no space for the addresses of the C library's functions, and would abort.
# With this it reserves a page of data, and they fit into the rest of that.
_PADDING = "\n@rzscan_padding = global i64 1\n"


@cache
def cpu() -> tuple[str, str]:
    """The target's name and features: the host's, unless CPU_SETTINGS choose another."""
    name, features = map(os.environ.get, CPU_SETTINGS)
    if name:
        return name, features or ""
    return llvm.get_host_cpu_name(), features or llvm.get_host_cpu_features().flatten()


def target_key() -> str:
    """Everything beside the bitcode on which machine code depends."""
    return " ".join((llvmlite.__version__, llvm.get_process_triple(), *cpu()))


def _is_compact() -> bool:
    """Whether code may reach its constants by short offsets, which is 4% faster."""
    return re.match("x86_64.*linux", llvm.get_process_triple()) is not None


def _target(effort: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    name, features = cpu()
    relocation = "static" if target.name.startswith("x86") else "default"
    relocation, model = ("pic", "small") if _is_compact() else (relocation, "jitdefault")
    return target.create_target_machine(
        cpu=name, features=features, opt=effort, reloc=relocation, codemodel=model, jit=True
    )


def _module(text: str, entry: str) -> Any:
    """A module for any 64-bit CPU that exports only the function `entry`, under the name ENTRY."""
    # Without this, a register that is spilled straddles two cache lines.
    module = llvm.parse_assembly(_DEFINITION.sub(r"\g<0> alignstack(64)", text) + _PADDING)
    for function in module.functions:
        if function.name == entry:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    return module


def bitcode(text: str, entry: str, stage: str = "the stage") -> bytes:
    """The bitcode of Numba's text for a stage, which must run without Python."""
    with lock:
        module = _module(text, entry)
        # Once LLVM sees every caller it drops Numba's error handling, which would need Numba.
        passes = llvm.create_new_module_pass_manager()
        passes.add_ipsccp_pass()
        passes.add_simplify_cfg_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(module, llvm.create_pass_builder(_target(2), llvm.PipelineTuningOptions()))
        if any(f.is_declaration and _NEEDS_PYTHON.match(f.name) for f in module.functions):
            raise KernelError(
                f"{stage}: a compiled kernel cannot print, raise or assert; with "
                "NUMBA_DISABLE_JIT=1 it can"
            )
        return bytes(module.as_bitcode())


def object_file(code: bytes) -> bytes:
    """Machine code from bitcode. Raises RuntimeError if this LLVM cannot read that."""
    with lock:
        module, target = llvm.parse_bitcode(code), _target(2)
        module.triple, module.data_layout = target.triple, str(target.target_data)
        return bytes(target.emit_object(module))


def assemble(text: str, entry: str) -> bytes:
    """Machine code from LLVM text of our own."""
    with lock:
        return object_file(_module(text, entry).as_bitcode())


class Code:
    """Loaded machine code. Its `address` holds for as long as this object lives."""

    def __init__(self, object_file: bytes) -> None:
        with lock:
            # llvmlite's own memory manager keeps an object's sections together.
            together = True if _is_compact() else None
            empty = llvm.parse_assembly("")
            self._engine = llvm.create_mcjit_compiler(empty, _target(0), use_lmm=together)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address(ENTRY)
