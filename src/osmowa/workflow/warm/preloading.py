"""What the server loads before it forks."""

import gc
import pkgutil
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from osmowa.workflow import steps

# Steps import these only when they come to need them.
_LATE_IMPORTS = (
    "filelock",
    "pandas",
    "osmowa.geo.files.point_files",
    "osmowa.report.figures.charts",
    "osmowa.study.exports.files",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
    "osmowa.geo.files.writers.geopackage",
    "rasterio.features",
)


def chores() -> Iterator[Callable[[], object]]:
    """Short pieces of work that spare the jobs some of theirs. None is needed, and any may fail."""
    modules = [each.name for each in pkgutil.iter_modules(steps.__path__, f"{steps.__name__}.")]
    for name in (*modules, *_LATE_IMPORTS):
        yield partial(import_module, name)
    from osmowa.base.compiled import cached_kernel_loaders

    yield from cached_kernel_loaders()
    # A collection in a worker would copy every page that holds an object.
    yield gc.freeze
