"""How many points a kernel takes at once. Last bits depend on it, through what LLVM fuses."""

import os
import warnings

# Four vector registers, of AVX2 and of AVX-512: more are spilled, and fewer do not hide latency.
WIDTHS = NARROW, WIDE = 16, 32
SETTING = "RZSCAN_LANES"


def _native() -> int:
    """NumPy is asked, since `--help` would have to wait for LLVM."""
    import numpy as np  # a compiling process is told its width, and may need no NumPy

    simd = np.show_config(mode="dicts").get("SIMD Extensions", {})
    present = {*simd.get("baseline", ()), *simd.get("found", ())}
    return WIDE if present & {"AVX512F", "X86_V4"} else NARROW  # before NumPy 2.4, and since


def _chosen() -> int:
    wanted = os.environ.get(SETTING)
    if wanted and wanted in map(str, WIDTHS):
        return int(wanted)
    if wanted:
        warnings.warn(f"{SETTING}={wanted} is ignored: give {NARROW} or {WIDE}", stacklevel=1)
    return _native()


WIDTH = _chosen()
