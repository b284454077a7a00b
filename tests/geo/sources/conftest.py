"""Fixtures for the tests of downloads."""

import time

import pytest

from osmowa.geo.sources.addresses import parse_source


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses between attempts, which are noted and not slept."""
    noted = []
    monkeypatch.setattr(time, "sleep", noted.append)
    return noted


@pytest.fixture
def served(server):
    """Serves a file, with no checksum beside it, and gives the source that names it."""

    def serve(path, content, fragment=""):
        server.files[path] = content
        return parse_source(server.url + path + fragment)

    return serve


@pytest.fixture
def published(server):
    """Serves a file with its checksum beside it, and gives the source that names it."""

    def publish(path, content):
        server.publish(path, content)
        return parse_source(server.url + path)

    return publish
