from dataclasses import replace

import pytest

from osmowa.network import ordered, site_tree, solver
from osmowa.network.bounds import gains, ladder


@pytest.fixture
def in_miniature(monkeypatch):
    """Treats a problem that can be enumerated like a large one: summaries, and nested groups."""
    monkeypatch.setattr(solver, "_SMALL_MATRIX", 0)
    monkeypatch.setattr(ordered, "_SIZES", replace(ordered._SIZES, groups=8, groups_per_site=2))
    monkeypatch.setattr(site_tree, "_REGIONS_PER_SITE", 0)
    monkeypatch.setattr(site_tree, "_SPARE_REGIONS", 2)
    monkeypatch.setattr(site_tree, "_FINEST_ARCS", 0.3)
    monkeypatch.setattr(site_tree, "_MOST_GROUP_SHARE", 0.9)
    monkeypatch.setattr(gains, "_LEAST_WAVE", 2)
    monkeypatch.setattr(ladder, "_GROUPS", 6)
    monkeypatch.setattr(ladder, "_GROUPS_PER_SITE", 2)
