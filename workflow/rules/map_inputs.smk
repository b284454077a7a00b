# What the rules for the base map and the figures ask about the config.

from osmowa.geo.options import ReadOptions
from osmowa.study.settings import Selection

# A source with one of these suffixes is no OSM data, so an edit of it leaves the base map alone.
NOT_OSM = (".csv", ".tsv", ".xlsx", ".ods", ".geojson", ".gpkg", ".shp", ".kml", ".parquet")


def map_sources(name):
    """Each distinct list of sources that may be drawn, with its role. The demand's is first."""
    roles = {tuple(plan.demand(name).sources): "demand"}
    for role in (ROADS, "fixed", "candidates"):
        for selection in plan.selections(name, role):
            if not selection.sources[0].lower().endswith(NOT_OSM):
                roles.setdefault(tuple(selection.sources), role)
    return roles


def map_selections(wildcards):
    """Only as much of those selections as the map depends on."""
    demand, *others = map(list, map_sources(wildcards.name))
    clip = plan.demand(wildcards.name).options.clip
    return [Selection(demand, ReadOptions(clip=clip)), *map(Selection, others)]


def map_manifests(wildcards):
    roles = dict.fromkeys(map_sources(wildcards.name).values())
    return [plan.path(wildcards.name, f"work/{role}.manifest.json") for role in roles]


def map_minutes(wildcards):
    """Half an hour, and a minute for each 10 MB of PBF."""
    roles = set(map_sources(wildcards.name).values())
    return 30 + sum(plan.source_bytes(wildcards.name, role) for role in roles) // 10_000_000


def figure_labels(wildcards):
    """A region's label, and its name in case no installed font can draw that."""
    return [plan.label(wildcards.name), wildcards.name]
