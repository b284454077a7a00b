"""Small OSM maps for tests of the base map, drawn in kilometres on a square of 10 by 10."""

from itertools import product

import numpy as np
import shapely
from pyproj import CRS

from osmowa.geo.basemap import building
from osmowa.geo.basemap.frame import Frame
from osmowa.geo.basemap.layers import Layer
from osmowa.geo.basemap.thinning import thinned
from osmowa.geo.density import Density
from osmowa.geo.files.formats import identify
from osmowa.geo.points import WGS84, Points

KM = 1000.0
COAST, STREET = "natural=coastline", "highway=residential"
# In place of a node that a way lists and the file lacks.
MISSING = None


def ring(west, south, east, north):
    """Anticlockwise, as the coast of an island runs."""
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def grid(west, south, east, north, count=8):
    return list(product(np.linspace(west, east, count), np.linspace(south, north, count)))


def holds(shapes, *points):
    """For each point, whether one of the shapes covers it."""
    return [bool(shapely.intersects_xy(shapes, KM * x, KM * y).any()) for x, y in points]


class Sketch:
    """A map whose middle, at 5 by 5 km, is at this longitude and latitude."""

    def __init__(self, folder, lon=10, lat=50):
        self.crs = CRS(f"+proj=tmerc +lon_0={lon} +lat_0={lat} +x_0=5000 +y_0=5000 +datum=WGS84")
        self._path = folder / "sketch.opl"
        self._nodes, self._node_tags, self._ways, self._relations = {}, {}, [], []

    def node(self, point, tags=""):
        number = self._nodes.setdefault(point, len(self._nodes) + 1)
        if tags:
            self._node_tags[number] = tags
        return number

    def way(self, points, tags=""):
        nodes = [999_999 if point is MISSING else self.node(point) for point in points]
        self._ways.append(f"T{tags} N" + ",".join(f"n{number}" for number in nodes))
        return len(self._ways)

    def relation(self, ways, tags):
        self._relations.append(f"T{tags} M" + ",".join(f"w{number}@" for number in ways))

    def lonlat(self, points):
        return Points(KM * np.array(points, float), self.crs).to_crs(WGS84).xy

    def save(self):
        lines = [
            f"n{number} T{self._node_tags.get(number, '')} x{lon:.7f} y{lat:.7f}"
            for number, (lon, lat) in enumerate(self.lonlat(list(self._nodes)), 1)
        ]
        lines += [f"w{number} {way}" for number, way in enumerate(self._ways, 1)]
        lines += [f"r{number} {each}" for number, each in enumerate(self._relations, 1)]
        self._path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return self._path

    def surroundings(self, demand):
        """The density of some demand, and the frame around it."""
        points = Points(KM * np.array(demand, float), self.crs)
        density = Density.around(points.xy)
        density.add(points)
        return density.suited_to(len(points)), Frame(density.extent, self.crs)

    def base_map(self, demand):
        density, frame = self.surroundings(demand)
        with building.indexed([identify(self.save())]) as index:
            return building.compose(building.read_features(index, frame), density, frame)

    def drawn(self, demand, coasts, roads=(), covered=None):
        """The base map of these lines, without the detour through a file."""
        density, frame = self.surroundings(demand)

        def layer(lines, kind):
            shapes = np.array([shapely.LineString(KM * np.array(line)) for line in lines], object)
            return thinned(shapes, kind, frame)

        layers = {Layer.COAST: layer(coasts, Layer.COAST), Layer.ROAD: layer(roads, Layer.ROAD)}
        area = None if covered is None else shapely.Polygon(self.lonlat(covered))
        return building.compose(building.Features(layers, covered=area), density, frame)
