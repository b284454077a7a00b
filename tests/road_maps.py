"""Small maps of roads, drawn in metres."""

import numpy as np
import osmium
from pyproj import Geod
from road_reference import point_costs

from osmowa.geo.points import Points
from osmowa.geo.roads.building import build_graph

STREET = "highway=residential"
# Seconds for each metre.
ON_FOOT = 3.6 / 5
ON_A_STREET = 3.6 / 25


class RoadMap:
    """Ways through places, which are given in metres east and north of an origin.

    Ways share a node where they have the same place. A third number tells apart nodes in one place.
    """

    def __init__(self, folder, origin=(9.0, 47.0)):
        self.path = folder / "roads.opl"
        self._origin = origin
        self._ids = {}
        self._node_tags = {}
        self._missing = set()
        self._ways = []

    def way(self, *places, tags=STREET):
        refs = ",".join(f"n{self.node_id(place)}" for place in places)
        self._ways.append(f"w{len(self._ways) + 1} T{tags.replace(' ', '%20%')} N{refs}\n")
        return self

    def tag(self, place, tags):
        self._node_tags[place] = tags
        return self

    def leave_out(self, *places):
        self._missing.update(places)
        return self

    def node_id(self, place):
        return self._ids.setdefault(place, len(self._ids) + 1)

    def lonlat(self, place):
        east, north = place[:2]
        bearing = np.degrees(np.arctan2(east, north))
        lon, lat, _ = Geod(ellps="WGS84").fwd(*self._origin, bearing, np.hypot(east, north))
        return round(lon, 7), round(lat, 7)

    def save(self):
        nodes = [
            "n{} T{} x{:.7f} y{:.7f}\n".format(
                number, self._node_tags.get(place, ""), *self.lonlat(place)
            )
            for place, number in self._ids.items()
            if place not in self._missing
        ]
        self.path.write_text("".join(nodes + self._ways))
        return self.path

    def graph(self, mode="drive", **options):
        # A PBF file is read without a second process, and so much sooner.
        packed = self.path.with_suffix(".pbf")
        with osmium.SimpleWriter(packed, overwrite=True) as writer:
            osmium.apply(self.save(), writer)
        return build_graph([packed], mode, **options)

    def xy(self, graph, *places):
        return Points(np.array([self.lonlat(place) for place in places])).to_crs(graph.crs).xy

    def there_and_back(self, start, end, mode="drive", **options):
        """The cost from `start` to a site at `end`, and from `end` to a site at `start`."""
        graph = self.graph(mode, **options)
        xy = self.xy(graph, start, end)
        costs = point_costs(graph, xy, xy)
        return costs[0, 1], costs[1, 0]


def counted(graph, outcome):
    """The graph's counts of ways with one outcome, by reason."""
    return {row["reason"]: row["count"] for row in graph.counts.rows() if row["outcome"] == outcome}
