"""Rows and calls by address. None of it counts references or checks bounds.

In a kernel, `rows + k` starts at `rows[k]`, and `record[k]` lies k records further on.
"""

from rzscan.kernels.simd.jit import builtin

scratch = builtin("scratch")  # a constant number of rows on the stack, not cleared
call = builtin("call")  # (address, mode, record) runs the machine code at that address
trailing_zeros = builtin("trailing_zeros")  # the number of an integer's lowest set bit

# Each takes an address or rows. doubles_at(rows)[k * WIDTH + lane] is one lane of rows[k].
rows_at = builtin("rows_at")
doubles_at = builtin("doubles_at")
singles_at = builtin("singles_at")
words_at = builtin("words_at")
bytes_at = builtin("bytes_at")

# (address, lanes) writes to whole cache lines, and past the caches, without reading them first.
stream_doubles = builtin("stream_doubles")
stream_singles = builtin("stream_singles")
prefetch = builtin("prefetch")  # starts fetching the row at an address
fence = builtin("fence")  # after this, other threads see what was streamed
