"""Keeping BLAS and LAPACK to the threads that call them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from rzscan.system.forking import lock

_limits: list[Any] = []  # one for each caller; the first knows the user's own setting


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def without_blas_threads() -> Iterator[None]:
    """Turn BLAS's own threads off, until the last thread that asked for this is done."""
    with lock:
        _limits.append(_libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with lock:
            _limits.pop().restore_original_limits()
