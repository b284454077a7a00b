"""Fair facility placement on OpenStreetMap data.

The names in ``__all__`` are the whole public interface. Each is imported on first use, so that
``import osmowa`` loads nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from osmowa.base.errors import OsmowaError, OsmowaWarning
    from osmowa.coresets.build import build_coreset
    from osmowa.coresets.certificate import certify
    from osmowa.coresets.coreset import Coreset
    from osmowa.geo.frames import read_points, to_metric
    from osmowa.placement.coverage.access import Access, evaluate
    from osmowa.placement.coverage.fewest import FewestSites, UnreachableShareError, fewest_sites
    from osmowa.placement.estimator import OrderedKMedian as OrderedKMedian
    from osmowa.placement.matrices import MatrixSolution, solve_matrix
    from osmowa.placement.measures import ordered_cost
    from osmowa.placement.solution import Solution
    from osmowa.placement.solve import lower_bound, solve
    from osmowa.study.roads import Roads, read_roads

__version__ = "0.1.0"

# OrderedKMedian is public too, but ``from osmowa import *`` must work without scikit-learn.
__all__ = [
    "Access",
    "Coreset",
    "FewestSites",
    "MatrixSolution",
    "OsmowaError",
    "OsmowaWarning",
    "Roads",
    "Solution",
    "UnreachableShareError",
    "build_coreset",
    "certify",
    "evaluate",
    "fewest_sites",
    "lower_bound",
    "ordered_cost",
    "read_points",
    "read_roads",
    "solve",
    "solve_matrix",
    "to_metric",
]

_HOMES = {
    "Access": "placement.coverage.access",
    "Coreset": "coresets.coreset",
    "FewestSites": "placement.coverage.fewest",
    "MatrixSolution": "placement.matrices",
    "OrderedKMedian": "placement.estimator",
    "OsmowaError": "base.errors",
    "OsmowaWarning": "base.errors",
    "Roads": "study.roads",
    "Solution": "placement.solution",
    "UnreachableShareError": "placement.coverage.fewest",
    "build_coreset": "coresets.build",
    "certify": "coresets.certificate",
    "evaluate": "placement.coverage.access",
    "fewest_sites": "placement.coverage.fewest",
    "lower_bound": "placement.solve",
    "ordered_cost": "placement.measures",
    "read_points": "geo.frames",
    "read_roads": "study.roads",
    "solve": "placement.solve",
    "solve_matrix": "placement.matrices",
    "to_metric": "geo.frames",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'osmowa' has no attribute {name!r}")
    return getattr(import_module(f"osmowa.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
