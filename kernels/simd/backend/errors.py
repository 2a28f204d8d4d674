"""Numba's report on a kernel that it cannot compile, cut down to one line."""

import linecache
import re
from pathlib import Path

import numba

from rzscan.kernels.simd.jit import KernelError

_ADVICE = {
    r"\bbool\b.*Mask|Mask.*\bbool\b": "a Mask is no truth value: use where, any_lane, & | and ~",
    r"built-in function (max|min)\b": "use maximum and minimum from simd/lanes.py",
    r"built-in function (sqrt|exp|log|sin|cos|tan|atan|tanh)\b": "take it from simd/lanes.py",
    r"<class 'function'>": "a function that a kernel calls needs @kernel or @inline",
    r"NRT required|function (zeros|ones|empty|array)\b": "kernels cannot allocate: use scratch",
    r"convert native|\bprint\b": "print works with NUMBA_DISABLE_JIT=1",
}
# The report starts with what went wrong in the innermost kernel, under lines such as these.
_HEADING = re.compile(r"Failed in \w+ mode pipeline|^\W*$")


def summarised(stage: str, error: Exception) -> KernelError:
    """The error with the place, the line of code, the cause and any advice."""
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = [line.strip() for line in report.splitlines() if not _HEADING.search(line)]
    cause = lines[0] if lines else type(error).__name__
    if call := re.search(r">>> (.*)", report):
        cause = f"there is no {call[1]}"
    cause = re.sub(r"Literal\[(\w+)\]\(.*?\)|rzscan\.[\w.]+\.", lambda found: found[1] or "", cause)
    advice = [text for sign, text in _ADVICE.items() if re.search(sign, " ".join(lines[:3]))]
    place = stage
    for name, line in re.findall(r'File "(.*)", line (\d+):', report):
        if not (file := Path(name).resolve()).is_relative_to(Path(numba.__file__).resolve().parent):
            place = f"{file}:{line}: `{linecache.getline(str(file), int(line)).strip()}`"
            break
    return KernelError("; ".join([f"{place}: {cause}", *advice[:1]]))
