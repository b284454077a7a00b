import numpy as np
import pytest
from instances import SHAPES, instance

from osmowa.placement.frontier import frontier_objectives
from osmowa.placement.measures import StraightLines
from osmowa.placement.service import Histogram, Picked, Service, Trips, merged_service


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weighted", [False, True])
def test_two_passes_over_the_parts_are_exact(shape, weighted):
    points, weights = instance(shape, 30_000, 2, 0, weighted)
    sites, ps = points[:3], np.array([1, 700, 0.3 * weights.sum(), weights.sum()])
    parts = [
        Trips.of(StraightLines(), points[rows], weights[rows], sites)
        for rows in (slice(0), slice(999), slice(999, None))
    ]
    first, second, third = (Histogram.of(part) for part in parts)
    histogram = first + second + third
    distances = np.concatenate([part.distances for part in parts])
    limit = float(np.median(distances))
    is_decisive = histogram.decisive_bins(ps, [0.9, 0.99], [limit])
    merged = merged_service(histogram, [Picked.of(part, is_decisive) for part in parts])
    whole = Service.of(Trips.of(StraightLines(), points, weights, sites))
    assert merged.ranking.top(ps) == pytest.approx(whole.ranking.top(ps), rel=1e-11)
    assert (merged.mean, merged.largest) == pytest.approx((whole.mean, whole.largest), rel=1e-11)
    for share in (0.9, 0.99):
        assert merged.percentile(share) == whole.percentile(share)
    assert merged.weight_beyond(limit) == pytest.approx(weights[distances > limit].sum(), rel=1e-11)
    assert merged.loads == pytest.approx(whole.loads)


def test_the_frontier_has_each_p_once():
    assert frontier_objectives([1, 0.5, 0.52, 0.2, 0.01], 10) == [
        "median",
        "centrum:0.52n",
        "centrum:0.2n",
        "center",
    ]
