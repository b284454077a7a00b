"""Reports of made-up answers, whose figures come from a full matrix and not from the solver."""

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from osmowa.geo.basemap.layers import BaseMap, Label, Layer, no_shapes
from osmowa.geo.basemap.names import Named, PlaceNames
from osmowa.geo.points import WGS84, Points
from osmowa.report.page.content import Page
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import (
    TODAY,
    Access,
    Answer,
    Change,
    Layout,
    Outcome,
    Proposal,
    Reach,
    Site,
    TripCosts,
)
from osmowa.study.provenance import CrsRecord, Provenance
from osmowa.study.settings import SolveSettings
from osmowa.study.travel.measurement import STRAIGHT_LINES

# Its origin is on the antimeridian, in Fiji.
FIJI = CRS("+proj=tmerc +lon_0=180 +lat_0=-17 +datum=WGS84")
NAMES = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "沙田 & <b>Süd"]
WITHIN = 2000.0
# A picture of one pixel.
PNG = bytes.fromhex(
    "89504e470d0a1a0a0000000d49484452000000010000000108000000003a7e9b55"
    "0000000a49444154789c636000000002000148afa4710000000049454e44ae426082"
)


def made_up_page(xy, fixed, placed, plans=None, tiles=None):
    """`placed` has the new sites of each objective, and `plans` those of each of a user's plans."""
    costs, numbers = {}, {}
    k = len(next(iter(placed.values())))

    def layout(name, new):
        sites = np.concatenate((np.reshape(new, (-1, 2)), np.reshape(fixed, (-1, 2))))
        ids = np.concatenate((1 + np.arange(len(new)), 1 + k + np.arange(len(fixed))))
        trips, nearest = KDTree(sites).query(xy)
        costs[name], numbers[name] = trips.astype(np.float32), ids[nearest].astype(np.int32)
        gains = costs.get(TODAY, costs[name]) - costs[name]
        curve = np.percentile(trips, np.arange(101)).tolist()
        figures = TripCosts(trips.mean(), curve[90], curve[99], curve[100])
        gain = _change(gains[gains > 0], len(xy)) if len(new) and len(fixed) else None
        listed = [
            _site(int(number), site, row >= len(new), trips[nearest == row], len(xy))
            for row, (number, site) in enumerate(zip(ids, sites, strict=True))
        ]
        access = Access(figures, float(np.mean(trips <= WITHIN)), curve, gain)
        return {"name": name, "access": access, "sites": listed}

    today = Layout(**layout(TODAY, [])) if len(fixed) else None
    proof = {"p": None, "cost": 100.0, "lower_bound": 99.0, "gap": 0.01}
    answer = Answer(
        settings=SolveSettings(k),
        crs=FIJI,
        attribution=NAMES[0],
        outcomes=[Outcome(**layout(name, new), **proof) for name, new in placed.items()],
        travel=STRAIGHT_LINES,
        total=len(xy),
        noun="buildings",
        within=WITHIN,
        today=today,
        plans=[Proposal(**layout(*each), comparisons=[]) for each in (plans or {}).items()],
        how_many=[Reach(0, 0.6, 0.6), Reach(1, 0.85, 0.85), Reach(2, 0.88, 0.91), Reach(3, 0.9, 1)],
    )
    linked = (np.arange(len(xy)) % 50 == 0).astype(float)
    spacing = float(np.median(KDTree(xy).query(xy[:1000], 2)[0][:, 1].clip(1, 1000)))
    places = np.linspace(xy.min(axis=0), xy.max(axis=0), len(NAMES) + 2)[1:-1]
    crs = CrsRecord("Fiji", 0.0, "")
    return Page(
        label=NAMES[1],
        answer=answer,
        demand=DemandMap(xy, np.ones(len(xy)), 0.0, spacing, linked, costs, costs, numbers),
        base_map=_base_map(xy, places),
        place_names=PlaceNames(Named(places, np.arange(len(NAMES)), NAMES), Named.none()),
        candidates=xy[::7] + 30,
        coreset=Points(xy[::11], FIJI),
        certified_eps=0.1,
        tables={},
        figures=dict.fromkeys(("sites", "tradeoff", "dataset"), PNG),
        winners=[],
        provenance=Provenance(1, [], None, crs, len(xy), [], [], {}, STRAIGHT_LINES, 0, {}, {}),
        tiles=tiles,
    )


def _change(amounts, total):
    mean, most = (float(amounts.mean()), float(amounts.max())) if amounts.size else (0.0, 0.0)
    return Change(len(amounts), len(amounts) / total, mean, most, 0.0, 0.0)


def _site(number, xy, is_fixed, trips, total):
    ((lon, lat),) = Points(xy[None], FIJI).to_crs(WGS84).xy
    served = _change(trips, total)
    figures = {"mean": served.mean, "max": served.max, "loss": served}
    name = NAMES[(number - 1) % len(NAMES)]
    return Site(
        number, is_fixed, *xy, lon, lat, served.weight, served.share, None, {}, name=name, **figures
    )


def _base_map(xy, places):
    (west, south), (east, north) = xy.min(axis=0) - 3000, xy.max(axis=0) + 3000
    layers = dict.fromkeys(Layer, no_shapes()) | {
        Layer.SEA: np.array([shapely.box(west, south, east, south + 2000)]),
        Layer.MAIN_ROAD: np.array([shapely.LineString(places)]),
    }
    labels = [Label(name, *place, 1) for name, place in zip(NAMES, places, strict=True)]
    frame = shapely.box(west, south, east, north)
    return BaseMap(np.array([west, east, south, north]), layers, labels, None, 1.0, frame)
