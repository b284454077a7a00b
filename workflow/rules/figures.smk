# Maps and charts, as files for print.


rule draw_map:
    """A map of the demand, or of its coresets, in PNG and PDF."""
    input:
        coresets=drawn_coresets,
        density=of_shards("work/density.{shard}.npz"),
        survey=f"{REGION}/work/demand.survey.json",
    output:
        png=report(f"{REGION}/figures/{{figure}}.png", category="{name}", subcategory="Figures"),
        pdf=f"{REGION}/figures/{{figure}}.pdf",
    log:
        f"{REGION}/logs/draw_map.{{figure}}.log",
    benchmark:
        f"{REGION}/benchmarks/draw_map.{{figure}}.tsv"
    wildcard_constraints:
        figure="dataset|coresets",
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.figures:draw_map", labels=figure_labels),
    shell:
        STEP


rule draw_chart:
    """A chart in PNG and PDF."""
    input:
        table=chart_table,
        survey=f"{REGION}/work/demand.survey.json",
    output:
        png=report(f"{REGION}/figures/{{figure}}.png", category="{name}", subcategory="Figures"),
        pdf=f"{REGION}/figures/{{figure}}.pdf",
    log:
        f"{REGION}/logs/draw_chart.{{figure}}.log",
    benchmark:
        f"{REGION}/benchmarks/draw_chart.{{figure}}.tsv"
    wildcard_constraints:
        figure="heuristic|error_vs_size|error_vs_p|hard_instance",
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.figures:draw_chart",
            chart=lambda w: w.figure,
            labels=figure_labels,
        ),
    shell:
        STEP


rule draw_sites:
    """The sites on the base map, with the demand coloured by its access."""
    input:
        answer=f"{REGION}/work/answer.json",
        demand_map=f"{REGION}/work/demand_map.npz",
        base_map=f"{REGION}/work/base_map.npz",
    output:
        png=report(f"{REGION}/figures/sites.png", category="{name}", subcategory="Figures"),
        pdf=f"{REGION}/figures/sites.pdf",
    log:
        f"{REGION}/logs/draw_sites.log",
    benchmark:
        f"{REGION}/benchmarks/draw_sites.tsv"
    priority: 1
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.figures:draw_sites", labels=figure_labels),
    shell:
        STEP


rule draw_tradeoff:
    """The largest cost against the mean, for today and for each plan."""
    input:
        answer=f"{REGION}/work/answer.json",
    output:
        png=report(f"{REGION}/figures/tradeoff.png", category="{name}", subcategory="Figures"),
        pdf=f"{REGION}/figures/tradeoff.pdf",
    log:
        f"{REGION}/logs/draw_tradeoff.log",
    benchmark:
        f"{REGION}/benchmarks/draw_tradeoff.tsv"
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.figures:draw_tradeoff", labels=figure_labels),
    shell:
        STEP
