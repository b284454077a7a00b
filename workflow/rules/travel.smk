# Travel on roads, or by a user's own matrix.


rule build_roads:
    """The graph of one mode of travel, in the demand's CRS. It is not clipped."""
    input:
        manifest=f"{REGION}/work/roads.manifest.json",
        survey=f"{REGION}/work/demand.survey.json",
    output:
        roads=f"{REGION}/work/roads.npz",
    log:
        f"{REGION}/logs/build_roads.log",
    benchmark:
        f"{REGION}/benchmarks/build_roads.tsv"
    threads: 2
    resources:
        mem_mb=road_megabytes,
        runtime=road_minutes,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.travel:build_roads", settings=lambda w: plan.roads(w.name)),
    shell:
        STEP


rule snap_shard:
    """How a shard's demand gets on the road, and those of its points that count."""
    input:
        points=shard_points,
        roads=f"{REGION}/work/roads.npz",
    output:
        served=f"{REGION}/work/served.{{shard}}.parquet",
        coverage=f"{REGION}/work/coverage.{{shard}}.json",
    log:
        f"{REGION}/logs/snap_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/snap_shard.{{shard}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.travel:snap_shard",
            unreachable=lambda w: plan.regions[w.name].travel.unreachable,
        ),
    shell:
        STEP


rule check_coverage:
    """Whether the roads cover the demand, and how much of it depends on straight links."""
    input:
        coverages=of_shards("work/coverage.{shard}.json"),
        roads=f"{REGION}/work/roads.npz",
    output:
        travel=f"{REGION}/work/roads.travel.json",
    log:
        f"{REGION}/logs/check_coverage.log",
    benchmark:
        f"{REGION}/benchmarks/check_coverage.tsv"
    resources:
        mem_mb=megabytes(1000, 2),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.travel:check_coverage",
            speeds=lambda w: plan.regions[w.name].travel.speeds,
            unreachable=lambda w: plan.regions[w.name].travel.unreachable,
        ),
    shell:
        STEP


rule join_matrix:
    """A user's long table of costs, as a matrix of the demand by the sites."""
    input:
        manifests=manifests,
        fixed=sites_of("fixed"),
        candidates=sites_of("candidates"),
        plans=sites_of("plans"),
        watched=lambda w: plan.clip_files(w.name, "demand"),
    output:
        matrix=f"{REGION}/work/matrix.npz",
        travel=f"{REGION}/work/matrix.travel.json",
    log:
        f"{REGION}/logs/join_matrix.log",
    benchmark:
        f"{REGION}/benchmarks/join_matrix.tsv"
    resources:
        mem_mb=megabytes(4000),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.travel:join_matrix",
            selection=lambda w: plan.demand(w.name),
            settings=lambda w: plan.matrix(w.name),
        ),
    shell:
        STEP


rule choose_from_matrix:
    """The frontier of a region that has a matrix, with exact costs, gaps and loads."""
    input:
        matrix=f"{REGION}/work/matrix.npz",
        travel=f"{REGION}/work/matrix.travel.json",
        survey=f"{REGION}/work/demand.survey.json",
        place_names=f"{REGION}/work/place_names.npz",
        fixed=sites_of("fixed"),
        candidates=sites_of("candidates"),
        plans=sites_of("plans"),
    output:
        table=f"{REGION}/tables/frontier.csv",
        sites=f"{REGION}/sites.geojson",
        answer=f"{REGION}/work/answer.json",
    log:
        f"{REGION}/logs/choose_from_matrix.log",
    benchmark:
        f"{REGION}/benchmarks/choose_from_matrix.tsv"
    wildcard_constraints:
        name=any_of(name for name in plan.regions if plan.matrix(name)),
    priority: 1
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=search_minutes,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.placement:choose_from_matrix",
            settings=lambda w: plan.solve_settings(w.name),
            selection=lambda w: plan.demand(w.name),
        ),
    shell:
        STEP
