"""The solver beside its peers: ``python -m benchmarks.peers FILE``."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import kmedoids
import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import osmowa
from benchmarks.measure import load_points, print_machine, print_table, timed
from osmowa.objectives.parsing import parse_objective
from osmowa.plane.search.heuristic import PAPER_SAMPLES, best_of_samples

OBJECTIVES = ("median", "centrum:0.1n", "center")
PAM_SAMPLE = 10_000


def sample_of(points: np.ndarray, size: int) -> np.ndarray:
    return np.random.default_rng(0).choice(points, min(size, len(points)), replace=False)


def k_means(points: np.ndarray, k: int) -> np.ndarray:
    return KMeans(k, n_init=10, random_state=0).fit(points).cluster_centers_


def faster_pam(points: np.ndarray, k: int) -> np.ndarray:
    sample = sample_of(points, PAM_SAMPLE)
    return sample[kmedoids.fasterpam(cdist(sample, sample), k, random_state=0).medoids]


def on_all_points(points: np.ndarray) -> Iterator[tuple[object, ...]]:
    """Each peer's cost is on all points, and is given as its excess over ours."""
    osmowa.solve(points[:: 1 + len(points) // 20_000], 2, "center")
    for k in (2, 10):
        peers = [timed(partial(peer, points, k)) for peer in (k_means, faster_pam)]
        for objective in OBJECTIVES:
            ours, took = timed(partial(osmowa.solve, points, k, objective))
            parsed = parse_objective(objective, len(points))
            heuristic = timed(
                partial(best_of_samples, points, np.ones(len(points)), k, parsed, PAPER_SAMPLES, 0)
            )
            cells = [
                f"{osmowa.ordered_cost(points, centers, objective) / ours.cost - 1:+.2%}, "
                f"{time:.1f} s"
                for centers, time in (heuristic, *peers)
            ]
            yield (
                k,
                objective,
                f"{ours.gap:.2%}",
                f"{took:.1f} s",
                *cells,
                f"{took / peers[0][1]:.2f}",
            )


if __name__ == "__main__":
    print_machine()
    data = load_points(Path(sys.argv[1]))
    peers = ("the paper's heuristic", "KMeans", f"FasterPAM on {PAM_SAMPLE:,}")
    print_table(("k", "objective", "gap", "time", *peers, "time / KMeans"), on_all_points(data))
