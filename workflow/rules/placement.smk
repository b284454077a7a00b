# The fairness frontier. Its sites are scored exactly, in two passes over the shards.


rule search_sites:
    """Sites and a lower bound for each p from n down to 1, and for the other objectives."""
    input:
        demand=served_demand,
        survey=f"{REGION}/work/demand.survey.json",
        bound=straight_bound,
        roads=road_graph,
        travel=travel_by(ROADS),
        fixed=sites_of("fixed"),
        candidates=sites_of("candidates"),
        plans=sites_of("plans"),
        shards=covered_shards,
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
    """A histogram of a shard's distances to each set of sites, and a tally for each site."""
    input:
        points=served_points,
        roads=road_graph,
        found=f"{REGION}/work/placement.json",
    output:
        binned=f"{REGION}/work/histograms.{{shard}}.npz",
        tallied=f"{REGION}/work/tallies.{{shard}}.json",
    log:
        f"{REGION}/logs/bin_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/bin_shard.{{shard}}.tsv"
    priority: 1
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
    priority: 1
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
    """Exact costs, gaps, loads, gains and losses, and the names of the sites."""
    input:
        found=f"{REGION}/work/placement.json",
        binned=of_shards("work/histograms.{shard}.npz"),
        tallied=of_shards("work/tallies.{shard}.json"),
        picked=of_shards("work/decisive.{shard}.npz"),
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
        f"{REGION}/logs/score_frontier.log",
    benchmark:
        f"{REGION}/benchmarks/score_frontier.tsv"
    wildcard_constraints:
        name=any_of(name for name in plan.regions if not plan.matrix(name)),
    priority: 1
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.placement:score_frontier",
            selection=lambda w: plan.demand(w.name),
        ),
    shell:
        STEP


rule tabulate_answer:
    """The sites, the access figures, the closures, or how many sites are needed."""
    input:
        answer=f"{REGION}/work/answer.json",
    output:
        csv=f"{REGION}/tables/{{table}}.csv",
    log:
        f"{REGION}/logs/tabulate_answer.{{table}}.log",
    benchmark:
        f"{REGION}/benchmarks/tabulate_answer.{{table}}.tsv"
    wildcard_constraints:
        table="sites|access|closures|how_many",
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.answer:tabulate_answer"),
    shell:
        STEP


rule write_plan:
    """Each point's site and cost, the service areas, and the answer in words."""
    input:
        answer=f"{REGION}/work/answer.json",
        survey=f"{REGION}/work/demand.survey.json",
        points=points_of_shards,
        roads=road_graph,
        matrix=cost_matrix,
    output:
        plan=f"{REGION}/plan.gpkg",
        demand=f"{REGION}/demand.parquet",
        demand_map=f"{REGION}/work/demand_map.npz",
        summary=f"{REGION}/summary.txt",
    log:
        f"{REGION}/logs/write_plan.log",
    benchmark:
        f"{REGION}/benchmarks/write_plan.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(3000),
        runtime=reading_minutes,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.answer:write_plan", selection=lambda w: plan.demand(w.name)
        ),
    shell:
        STEP
