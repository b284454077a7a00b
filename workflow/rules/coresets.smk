# From points to a lower bound and coresets.


rule summarise_shard:
    """A fine certified coreset of one shard."""
    input:
        points=served_points,
        roads=road_graph,
        travel=travel_by(ROADS),
        fixed=sites_of("fixed"),
    output:
        summary=f"{REGION}/shards/{{shard}}/summary.parquet",
    log:
        f"{REGION}/logs/summarise_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/summarise_shard.{{shard}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.coresets:summarise_shard", "k", "eps"),
    shell:
        STEP


rule merge_summaries:
    """The union of the shards' summaries, which is a coreset of the whole."""
    input:
        summaries=of_shards("shards/{shard}/summary.parquet"),
    output:
        summary=f"{REGION}/work/summary.parquet",
    log:
        f"{REGION}/logs/merge_summaries.log",
    benchmark:
        f"{REGION}/benchmarks/merge_summaries.tsv"
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.coresets:merge_summaries"),
    shell:
        STEP


rule bound_optimum:
    """A lower bound on the straight-line optimum for every p, once for each region and k."""
    input:
        demand=demand,
    output:
        bound=f"{REGION}/work/lower_bound.json",
        took=f"{REGION}/work/lower_bound.seconds.json",
    log:
        f"{REGION}/logs/bound_optimum.log",
    benchmark:
        f"{REGION}/benchmarks/bound_optimum.tsv"
    priority: 2
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.coresets:bound_optimum", "k"),
    shell:
        STEP


rule certify_coreset:
    """The certified coreset, for the new sites and any fixed ones."""
    input:
        demand=served_demand,
        bound=straight_bound,
        roads=road_graph,
        travel=travel_by(ROADS),
        fixed=sites_of("fixed"),
    output:
        coreset=f"{REGION}/coresets/certified.parquet",
    log:
        f"{REGION}/logs/certify_coreset.log",
    benchmark:
        f"{REGION}/benchmarks/certify_coreset.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.coresets:certify_coreset", "k", "eps"),
    shell:
        STEP


rule build_coresets:
    """One method's coresets for the experiments, one for each ε."""
    input:
        points=f"{REGION}/points.parquet",
        bound=method_bound,
    output:
        coresets=[f"{REGION}/coresets/{{method}}-eps{eps!r}.parquet" for eps in EPS_VALUES],
    log:
        f"{REGION}/logs/build_coresets.{{method}}.log",
    benchmark:
        f"{REGION}/benchmarks/build_coresets.{{method}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.coresets:build_coresets",
            "k",
            method=lambda w: w.method,
            eps_values=lambda w: EPS_VALUES,
            p=method_setting("p"),
            seed=method_setting("seed"),
            samples=method_setting("samples"),
        ),
    shell:
        STEP
