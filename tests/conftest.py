"""What all tests share. Their helpers are in `tests.support`."""

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    """Makes a new folder the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
