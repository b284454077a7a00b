"""A small map on which roads and straight lines disagree, with its demand."""

from itertools import combinations

import numpy as np
from pipeline import UTM, write_points
from road_maps import RoadMap
from road_reference import point_costs

from osmowa.geo.points import Points

MAINLAND, ISLANDERS = 240, 12


class Fjord:
    """Two shores that one bridge joins at their far end, a one-way loop, and an island."""

    def __init__(self, folder):
        self.map = RoadMap(folder, origin=(15.0, 47.0))
        for north in (0, 400):
            self.map.way(*((east, north) for east in range(0, 4001, 250)))
        self.map.way((4000, 0), (4000, 400), tags="highway=primary")
        self.map.way((0, 0), (0, -500), (1000, -500), (1000, 0), tags="highway=primary,oneway=yes")
        self.map.way((0, 2000), (1500, 2000), (3000, 2000))
        self.map.way((0, 0), (-200, 0), tags="highway=service,access=private")
        self.graph = self.map.graph(crs=UTM)
        self.source = str(self.map.path.with_suffix(".pbf"))
        rng = np.random.default_rng(0)
        north = np.append(rng.choice([-30, 430], MAINLAND), np.full(ISLANDERS, 2020))
        self.xy = self.map.xy(
            self.graph, *zip(rng.uniform(0, 2500, len(north)), north, strict=True)
        )
        self.weights = rng.integers(1, 9, len(north)).astype(float)
        self.homes = write_points(folder / "homes.csv", self.xy, weight=self.weights)
        self.flags = [self.homes, "--source-crs", UTM, "--crs", UTM, "--roads", self.source]

    def costs(self, sites, **options):
        graph = self.map.graph(crs=UTM, **options)
        return point_costs(graph, self.xy, sites).min(axis=1)

    def sites_in(self, data):
        lonlat = np.array([(site["lon"], site["lat"]) for site in data["sites"]])
        return Points(lonlat).to_crs(self.graph.crs).xy

    def best_median(self, k, rows=slice(None)):
        costs = point_costs(self.graph, self.xy[rows], self.graph.xy[self.graph.is_stop])
        choices = combinations(range(costs.shape[1]), k)
        return min(self.weights[rows] @ costs[:, each].min(axis=1) for each in choices)
