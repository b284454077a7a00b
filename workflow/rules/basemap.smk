# What lies around the demand, for maps and for the names of sites.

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


rule make_base_map:
    """Sea, water, roads and place names from the region's own OSM data, if it has any."""
    input:
        survey=f"{REGION}/work/demand.survey.json",
        density=of_shards("work/density.{shard}.npz"),
        watched=map_manifests,
    output:
        base_map=f"{REGION}/work/base_map.npz",
        names=f"{REGION}/work/place_names.npz",
    log:
        f"{REGION}/logs/make_base_map.log",
    benchmark:
        f"{REGION}/benchmarks/make_base_map.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(3000),
        runtime=map_minutes,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.basemap:make_base_map", selections=map_selections),
    shell:
        STEP
