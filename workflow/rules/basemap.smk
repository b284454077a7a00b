# What lies around the demand, for maps and for the names of sites.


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
