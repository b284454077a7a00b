# The paper's experiments, and the comparison with other methods.


rule score_trials:
    """Random center sets and their costs on all points, once for all tables."""
    input:
        points=f"{REGION}/points.parquet",
    output:
        scored=f"{REGION}/work/trials.npz",
    log:
        f"{REGION}/logs/score_trials.log",
    benchmark:
        f"{REGION}/benchmarks/score_trials.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.experiments:score_trials",
            "k",
            "p",
            "p_fractions",
            "trials",
            "seed",
        ),
    shell:
        STEP


rule measure_heuristic:
    """Figure 3: the heuristic's cost against its number of samples."""
    input:
        points=f"{REGION}/points.parquet",
    output:
        table=f"{REGION}/tables/heuristic.csv",
    log:
        f"{REGION}/logs/measure_heuristic.log",
    benchmark:
        f"{REGION}/benchmarks/measure_heuristic.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.experiments:measure_heuristic", "k", "p", "samples", "seed"
        ),
    shell:
        STEP


rule measure_accuracy:
    """Table 1: error, size and time for each ε."""
    input:
        points=f"{REGION}/points.parquet",
        coresets=method_coresets(plan.config.eps_values),
        scored=f"{REGION}/work/trials.npz",
    output:
        table=f"{REGION}/tables/accuracy.csv",
    log:
        f"{REGION}/logs/measure_accuracy.log",
    benchmark:
        f"{REGION}/benchmarks/measure_accuracy.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.experiments:measure_accuracy", "p"),
    shell:
        STEP


rule measure_other_objectives:
    """Tables 2a and 2b: one coreset under other p, and under power-law weights."""
    input:
        coresets=method_coresets([plan.config.eps]),
        scored=f"{REGION}/work/trials.npz",
    output:
        varying_p=f"{REGION}/tables/varying_p.csv",
        power_law=f"{REGION}/tables/power_law.csv",
    log:
        f"{REGION}/logs/measure_other_objectives.log",
    benchmark:
        f"{REGION}/benchmarks/measure_other_objectives.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.experiments:measure_other_objectives", "p_fractions", "alphas"
        ),
    shell:
        STEP


rule compare_methods:
    """Every method and baseline at equal size."""
    input:
        points=f"{REGION}/points.parquet",
        bound=f"{REGION}/work/lower_bound.json",
        took=f"{REGION}/work/lower_bound.seconds.json",
        scored=f"{REGION}/work/trials.npz",
    output:
        table=f"{REGION}/tables/comparison.csv",
        by_p=f"{REGION}/tables/error_vs_p.csv",
    log:
        f"{REGION}/logs/compare_methods.log",
    benchmark:
        f"{REGION}/benchmarks/compare_methods.tsv"
    priority: 1
    threads: 2
    resources:
        mem_mb=megabytes(1000, 20),
        runtime=120,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.experiments:compare_methods", "k", "eps", "p", "samples", "seed"
        ),
    shell:
        STEP


rule measure_hard_instance:
    """Theorem 4.9: coreset size against n and ε, beside the lower bound."""
    output:
        table=f"{REGION}/tables/hard_instance.csv",
    log:
        f"{REGION}/logs/measure_hard_instance.log",
    benchmark:
        f"{REGION}/benchmarks/measure_hard_instance.tsv"
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.experiments:measure_hard_instance", "seed"),
    shell:
        STEP
