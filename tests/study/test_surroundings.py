"""Which source a base map and the names of places come from, and that neither stops a run."""

import numpy as np
import osmium
import pytest
import shapely
from sketches import COAST, KM, STREET, Sketch, grid, holds, ring

from osmowa import OsmowaWarning
from osmowa.geo.basemap import building
from osmowa.geo.basemap.layers import Layer
from osmowa.geo.basemap.names import PlaceNames
from osmowa.geo.crs import Metric
from osmowa.geo.density import Density
from osmowa.geo.options import ReadOptions
from osmowa.geo.points import WGS84, Points
from osmowa.study.demand import read_demand
from osmowa.study.settings import Selection
from osmowa.study.surroundings import read_place_names, read_surroundings
from osmowa.study.survey import Account, Survey

DEMAND = grid(0, 0, 10, 10)


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


def survey_of(sketch):
    account = Account([], [], None, False)
    return Survey(account, Metric(sketch.crs, 0), sketch.crs, KM * np.array(DEMAND))


def surroundings(sketch, *selections):
    return read_surroundings(selections, survey_of(sketch), sketch.surroundings(DEMAND)[0])


def source(path, **options):
    return Selection([str(path)], ReadOptions(**options))


def as_pbf(path):
    with osmium.SimpleWriter(str(target := path.with_suffix(".osm.pbf"))) as writer:
        for each in osmium.FileProcessor(str(path)):
            writer.add(each)
    return target


def test_a_site_is_described_by_the_nearest_place_with_no_index_of_a_pbf(sketch, monkeypatch):
    places = np.random.default_rng(0).uniform(0, 10, (60, 2))
    for number, place in enumerate(places):
        sketch.node(tuple(place), f"place=village,name=V{number}")
    sketch.way([(0, 0), (10, 10)], f"{STREET},name=Diagonal")
    selection = source(as_pbf(sketch.save()))
    with_the_map = surroundings(sketch, selection)[1]
    monkeypatch.delattr(building, "build_index")
    names = read_place_names([selection], survey_of(sketch))

    sites = np.array(grid(0, 0, 10, 10, 5))
    phrases = names.describe(KM * sites)
    nearest = np.linalg.norm(sites[:, np.newaxis] - places, axis=2).argmin(axis=1)
    assert [phrase.split()[-1] for phrase in phrases] == [f"V{number}" for number in nearest]
    assert phrases == with_the_map.describe(KM * sites)


def test_streets_tell_sites_apart_where_places_are_sparse(sketch, tmp_path):
    sketch.node((1, 1), "place=town,name=%3d%1+1%a%<b>")
    sketch.node((5, 6), "place=locality,name=Field")
    sketch.way([(0, 1.5), (10, 1.5)], f"{STREET},name=Long%20%Lane")
    sketch.way([(0, 1), (10, 1)], "highway=motorway,name=M1")
    read_place_names([source(sketch.save())], survey_of(sketch)).save(tmp_path / "names.npz")
    sites = KM * np.array([(1, 1.4), (8, 1.6), (1, 0.5), (1, 3.4), (9, 9)])
    assert PlaceNames.load(tmp_path / "names.npz").describe(sites) == [
        "near Long Lane, =1+1 <b>",
        "near Long Lane",
        "near =1+1 <b>",
        "2.4 km north of =1+1 <b>",
        "11 km north-east of =1+1 <b>",
    ]


def test_without_osm_data_there_are_no_names_and_the_clip_is_drawn(sketch, write):
    (west, south), (east, north) = sketch.lonlat([(0, 0), (10, 10)])
    table = source(write("homes.csv", "lon,lat\n10,50\n"), clip=[west, south, east, north])
    base_map, names = surroundings(sketch, table)
    assert names.describe(np.zeros((2, 2))) == [None, None]
    assert not read_place_names([table], survey_of(sketch))
    assert shapely.length(base_map.layers[Layer.OUTLINE]).sum() == pytest.approx(40 * KM, rel=0.01)
    assert len(base_map.layers[Layer.FOOTPRINT])


def test_the_map_comes_from_the_first_source_that_has_roads_there(sketch, write, opl_file):
    sketch.way([(0, 5), (10, 5)], STREET)
    elsewhere = opl_file(f"n1 x20 y20\nn2 x20.1 y20\nw1 T{STREET} Nn1,n2")
    one_place = opl_file("n1 Tplace=town,name=A x10 y50", "places.opl")
    files = [write("homes.csv", "lon,lat\n10,50\n"), elsewhere, one_place, sketch.save()]
    base_map, names = surroundings(sketch, *map(source, files))
    assert len(base_map.layers[Layer.STREET]) == 1
    assert "OpenStreetMap" in base_map.attribution
    assert names.places.names == ["A"]


def test_a_clip_by_relation_is_drawn(sketch):
    sketch.relation([sketch.way(ring(1, 1, 9, 9))], "type=boundary")
    base_map, _ = surroundings(sketch, source(sketch.save(), clip="r1"))
    assert shapely.length(base_map.layers[Layer.OUTLINE]).sum() == pytest.approx(32 * KM, rel=0.01)


def test_a_damaged_source_gives_a_warning_and_a_plainer_map(sketch):
    sketch.way(ring(-1, -1, 11, 11), COAST)
    path = as_pbf(sketch.save())
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.warns(OsmowaWarning, match="The map lacks the roads, water and names of"):
        base_map, _ = surroundings(sketch, source(path))
    assert len(base_map.layers[Layer.FOOTPRINT])
    with pytest.warns(OsmowaWarning, match="Sites are not named"):
        assert not read_place_names([source(path)], survey_of(sketch))


def test_a_map_that_cannot_be_made_is_blank(sketch, write, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(building, "footprint", fail)
    with pytest.warns(OsmowaWarning, match="the demand alone: MemoryError"):
        base_map, _ = surroundings(sketch, source(write("homes.csv", "lon,lat\n10,50\n")))
    assert not any(map(len, base_map.layers.values()))


def real_map(path, tags=None):
    """The base map and the names of a source, its demand, and the way into their CRS."""
    selection = source(path, tags=tags)
    demand = read_demand(selection, "auto")
    density = Density.around(demand.survey.outline)
    density.add(demand.points)
    made = read_surroundings([selection], demand.survey, density.suited_to(demand.count))
    return *made, lambda *lonlat: Points(np.array(lonlat), WGS84).to_crs(demand.points.crs).xy


def test_the_sample_has_its_bay_and_its_streets():
    base_map, names, projected = real_map("sample")
    bay, senate_square = xy = projected((24.9470, 60.1765), (24.9522, 60.1690))
    assert holds(base_map.layers[Layer.SEA], bay / KM, senate_square / KM) == [True, False]
    assert names.describe(xy)[1].startswith("near Aleksanterinkatu, ")


@pytest.mark.parametrize("tags", [["building"], None], ids=["buildings", "with borders at sea"])
def test_monaco_has_its_sea_and_leaves_its_neighbour_dry(test_data, tags):
    base_map, _, projected = real_map(test_data / "regions/monaco.osm.pbf", tags)
    off_the_port, the_rock, cap_d_ail = (7.4330, 43.7330), (7.4246, 43.7311), (7.4080, 43.7230)
    xy = projected(off_the_port, the_rock, cap_d_ail)
    assert holds(base_map.layers[Layer.SEA], *xy / KM) == [True, False, False]
