"""What the processor can do, without the wait for NumPy or LLVM."""

import sys
from contextlib import suppress
from pathlib import Path

_CPU_INFO = Path("/proc/cpuinfo")
_PF_AVX512F_INSTRUCTIONS_AVAILABLE = 41


def has_avx512() -> bool:
    """Whether the CPU has AVX-512; False too where the system does not tell, as on macOS."""
    if sys.platform == "win32":
        from ctypes import windll

        return bool(windll.kernel32.IsProcessorFeaturePresent(_PF_AVX512F_INSTRUCTIONS_AVAILABLE))
    with suppress(OSError), _CPU_INFO.open("rb") as lines:
        for line in lines:
            if line.startswith(b"flags"):
                return b"avx512f" in line.split()
    return False
