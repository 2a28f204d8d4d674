"""How many points a kernel takes at once. No result depends on it."""

import os

from rzscan.kernels.simd.machine import cpu

# Four vector registers, of AVX2 and of AVX-512: more are spilled, and fewer do not hide latency.
WIDTHS = NARROW, WIDE = 16, 32
SETTING = "RZSCAN_LANES"


def _chosen() -> int:
    native = WIDE if "+avx512f" in cpu()[1].split(",") else NARROW
    wanted = os.environ.get(SETTING) or str(native)
    if wanted not in map(str, WIDTHS):
        raise ValueError(f"{SETTING} must be {NARROW} or {WIDE}, not {wanted!r}")
    return int(wanted)


WIDTH = _chosen()
