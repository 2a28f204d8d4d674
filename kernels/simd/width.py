"""How many points a kernel takes at once. Last bits depend on it, through what LLVM fuses."""

import os
import warnings

from rzscan.system.processor import has_avx512

# Four vector registers, of AVX2 and of AVX-512: more are spilled, and fewer do not hide latency.
WIDTHS = NARROW, WIDE = 16, 32
SETTING = "RZSCAN_LANES"


def _chosen() -> int:
    wanted = os.environ.get(SETTING)
    if wanted and wanted in map(str, WIDTHS):
        return int(wanted)
    if wanted:
        warnings.warn(f"{SETTING}={wanted} is ignored: give {NARROW} or {WIDE}", stacklevel=1)
    return WIDE if has_avx512() else NARROW


WIDTH = _chosen()
