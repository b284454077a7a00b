import ast
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numba
import pytest
from commands import ROOT

from osmowa.base.compiled import kernel
from osmowa.base.threads import map_threads, prefetched, read_ahead

MODULE = """
from osmowa.base.compiled import kernel

@kernel
def times(x, factor):
    return factor * x

@kernel
def double(x):
    return times(x, 2)

if __name__ == "__main__":
    assert double(21) == 42
    print(sum(double.entry.stats.cache_misses.values()))
"""


@pytest.mark.parametrize("is_read_only", [False, True])
def test_jobs_that_start_together_compile_once(write, is_read_only):
    script, environment = write("job.py", MODULE), dict(os.environ)
    environment.pop("NUMBA_CACHE_DIR", None)
    if is_read_only:
        # Even root cannot make a folder where a file stands.
        environment["HOME"] = environment["XDG_CACHE_HOME"] = str(write("__pycache__", ""))
    started = [
        subprocess.Popen([sys.executable, script], env=environment, stdout=subprocess.PIPE)
        for _ in range(3)
    ]
    assert sorted(int(job.communicate()[0]) for job in started) == [0, 0, 1]


def test_kernels_compile_without_the_private_hooks(write):
    switch = "from osmowa.base import compiler\ncompiler._HAS_KNOWN_HOOKS = False\n"
    assert subprocess.run([sys.executable, write("job.py", switch + MODULE)]).returncode == 0


@pytest.mark.parametrize("change", ["no method", "no cache path", "read-only", "new arguments"])
def test_kernels_run_when_numba_changes_its_private_method(monkeypatch, tmp_path, change):
    class Dispatcher:
        stats = SimpleNamespace(cache_path=tmp_path)

        def __init__(self, function):
            self.function = function

        def compile(self, types, *, target):
            return self.function

        def __call__(self, x):
            if change == "no method":
                return self.function(x)
            return self.compile(type(x), target="cpu")(x)

    if change == "no method":
        del Dispatcher.compile
    elif change == "no cache path":
        Dispatcher.stats = None
    elif change == "read-only":
        Dispatcher.compile = property(Dispatcher.compile.__get__)
    monkeypatch.setattr(numba, "njit", lambda **options: Dispatcher)
    assert kernel(abs)(-2) == 2


def test_numba_is_not_imported_until_a_kernel_is_called():
    code = "import sys, osmowa.placement.solve; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_no_vector_kernel_takes_a_power_whose_rounding_depends_on_the_order_of_compiling():
    kernels = [
        node
        for path in (ROOT / "src").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef)
        and "vector_kernel" in map(ast.unparse, node.decorator_list)
    ]
    assert kernels
    for function in kernels:
        assert not any(isinstance(node, ast.Pow) for node in ast.walk(function)), function.name


@pytest.mark.parametrize("spread", [map_threads, prefetched])
def test_work_keeps_its_order_and_the_number_of_threads(monkeypatch, spread):
    assert list(spread(abs, range(0, -50, -1))) == list(range(50))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert set(spread(lambda _: threading.get_ident(), range(9))) == {threading.get_ident()}


@pytest.mark.parametrize("count", [0, 2, 3, 9])
def test_reading_ahead_keeps_every_item_and_the_error_after_them(count):
    def items():
        yield from "abc"
        raise ValueError("damaged")

    seen = []
    with pytest.raises(ValueError, match="damaged"), read_ahead(items(), count) as early:
        seen.extend(early)
    assert seen == ["a", "b", "c"]
    with read_ahead((letter for letter in "abc"), count) as early:
        assert list(early) == seen
