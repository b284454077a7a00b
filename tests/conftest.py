"""Fixtures for the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def test_data():
    """The folder of real extracts and reference values, which is not part of the project."""
    folder = os.environ.get("OSMOWA_TEST_DATA")
    if not folder:
        pytest.skip("OSMOWA_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """Keep every test out of the user's download cache, and out of their offline setting."""
    monkeypatch.setenv("OSMOWA_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.delenv("OSMOWA_OFFLINE", raising=False)
