"""Real extracts, and travel times against OSRM's."""

import numpy as np
import pytest
from road_reference import arc_matrix, point_costs
from scipy.sparse.csgraph import connected_components

from osmowa.geo.points import Points
from osmowa.geo.roads.building import build_graph


@pytest.mark.parametrize("region", ["liechtenstein", "las-palmas"])
@pytest.mark.parametrize(("mode", "bias", "spread"), [("walk", 0.03, 0.1), ("drive", 0.15, 0.2)])
def test_times_agree_with_osrm(test_data, region, mode, bias, spread):
    graph = build_graph([test_data / f"regions/{region}.osm.pbf"], mode)
    pairs = np.genfromtxt(test_data / f"roads/{region}.csv", delimiter=",", names=True)
    starts, ends = (
        Points(np.column_stack((pairs[f"{end}_lon"], pairs[f"{end}_lat"]))).to_crs(graph.crs).xy
        for end in ("from", "to")
    )
    sites, site_of_pair = np.unique(ends, axis=0, return_inverse=True)
    seconds = point_costs(graph, starts, sites)[np.arange(len(pairs)), site_of_pair.ravel()]

    ratios = seconds / pairs[f"{mode}_s"]
    median = np.median(ratios)
    share = np.mean(np.abs(ratios / median - 1) <= spread)
    print(f"{region}, {mode}: median ratio {median:.3f}, {share:.1%} within {spread:.0%} of it")
    assert abs(median - 1) <= bias
    assert share >= 0.9


def test_two_islands_across_the_antimeridian_are_linked(test_data):
    graph = build_graph([test_data / "regions/fiji-ferry.osm.pbf"], measure="distance")
    assert connected_components(arc_matrix(graph), connection="strong")[0] == 1
    on_map = np.hypot(*(graph.xy[graph.tails] - graph.xy[graph.heads]).T)
    assert np.minimum(graph.forward, graph.backward) == pytest.approx(on_map, rel=1e-3)
    assert 200_000 < on_map[graph.is_link].max() < 250_000


def test_monacos_harbour_boat_takes_walkers_across_in_its_four_minutes(test_data):
    graph = build_graph([test_data / "regions/monaco.osm.pbf"], "walk")
    assert graph.forward[graph.is_ferry].sum() == pytest.approx(240)
