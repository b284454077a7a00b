# The fairness frontier. Its sites are scored exactly, in two passes over the shards.


rule search_sites:
    """Sites and a lower bound for each p from n down to 1."""
    input:
        demand=served_demand,
        survey=f"{REGION}/work/demand.survey.json",
        bound=straight_bound,
        roads=road_graph,
        travel=travel_by(ROADS),
        fixed=sites_of("fixed"),
        candidates=sites_of("candidates"),
    output:
        found=f"{REGION}/work/placement.json",
    log:
        f"{REGION}/logs/search_sites.log",
    benchmark:
        f"{REGION}/benchmarks/search_sites.tsv"
    priority: 1
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=search_minutes,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.placement:search_sites",
            settings=lambda w: plan.solve_settings(w.name),
        ),
    shell:
        STEP


rule bin_shard:
    """A histogram of a shard's distances to each set of sites."""
    input:
        points=served_points,
        roads=road_graph,
        found=f"{REGION}/work/placement.json",
    output:
        binned=f"{REGION}/work/histograms.{{shard}}.npz",
    log:
        f"{REGION}/logs/bin_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/bin_shard.{{shard}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.placement:bin_shard"),
    shell:
        STEP


rule pick_shard:
    """A shard's distances in the bins that decide a cost or a percentile."""
    input:
        points=served_points,
        roads=road_graph,
        found=f"{REGION}/work/placement.json",
        binned=of_shards("work/histograms.{shard}.npz"),
    output:
        picked=f"{REGION}/work/decisive.{{shard}}.npz",
    log:
        f"{REGION}/logs/pick_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/pick_shard.{{shard}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.placement:pick_shard"),
    shell:
        STEP


rule score_frontier:
    """Exact costs, gaps and loads."""
    input:
        found=f"{REGION}/work/placement.json",
        binned=of_shards("work/histograms.{shard}.npz"),
        picked=of_shards("work/decisive.{shard}.npz"),
        fixed=sites_of("fixed"),
        candidates=sites_of("candidates"),
    output:
        table=f"{REGION}/tables/frontier.csv",
        sites=f"{REGION}/sites.geojson",
        answer=f"{REGION}/work/answer.json",
    log:
        f"{REGION}/logs/score_frontier.log",
    benchmark:
        f"{REGION}/benchmarks/score_frontier.tsv"
    wildcard_constraints:
        name=any_of(name for name in plan.regions if not plan.matrix(name)),
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.placement:score_frontier"),
    shell:
        STEP
