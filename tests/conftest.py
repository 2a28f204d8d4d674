"""What all tests share. Their helpers are in `tests.support`."""

import os

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

# Before NumPy is imported: BLAS's idle threads spin, on cores that other workers need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile every stage at once. Each worker would compile them again, and a few at a time."""
    from rzscan.compute import shipping
    from rzscan.kernels.simd import cache

    cache.addresses(shipping.all_stages())


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    """Makes a new folder the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
