import subprocess

import pytest

from osmowa.base.compiled import is_compiled
from osmowa.matrix.bounds.ascent import ascend
from osmowa.plane import rehearsal
from osmowa.plane.bounds import gains, nodes


def test_the_rehearsal_leaves_the_kernels_of_the_bounds_in_the_cache():
    rehearsal.rehearse()
    assert all(map(is_compiled, (ascend, gains.box_gains, gains.site_gains, nodes._fill_floors)))


@pytest.mark.parametrize(
    ("cores", "is_cached", "is_started"), [(2, False, True), (1, False, False), (2, True, False)]
)
def test_it_is_started_only_with_a_spare_core_and_an_empty_cache(
    monkeypatch, cores, is_cached, is_started
):
    commands = []

    def refuse(command, **options):
        commands.append(command)
        raise OSError

    monkeypatch.setattr(subprocess, "Popen", refuse)
    monkeypatch.setattr(rehearsal, "thread_count", lambda: cores)
    monkeypatch.setattr(rehearsal, "is_compiled", lambda kernel: is_cached)
    rehearsal.compile_bounds_meanwhile.__wrapped__()
    assert bool(commands) == is_started
