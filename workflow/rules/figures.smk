# Maps and charts, as files for print.


rule draw_map:
    """A map in PNG and PDF."""
    input:
        coresets=drawn_coresets,
        answer=shown_answer,
        watched=lambda w: plan.path(w.name, "work/base_map.npz") if w.figure == "sites" else [],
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
        figure="dataset|coresets|sites",
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.figures:draw_map", label=lambda w: plan.label(w.name)),
    shell:
        STEP


rule draw_chart:
    """A chart in PNG and PDF."""
    input:
        table=chart_table,
        answer=shown_answer,
        survey=f"{REGION}/work/demand.survey.json",
    output:
        png=report(f"{REGION}/figures/{{figure}}.png", category="{name}", subcategory="Figures"),
        pdf=f"{REGION}/figures/{{figure}}.pdf",
    log:
        f"{REGION}/logs/draw_chart.{{figure}}.log",
    benchmark:
        f"{REGION}/benchmarks/draw_chart.{{figure}}.tsv"
    wildcard_constraints:
        figure="tradeoff|heuristic|error_vs_size|error_vs_p|hard_instance",
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.figures:draw_chart",
            chart=lambda w: w.figure,
            label=lambda w: plan.label(w.name),
        ),
    shell:
        STEP
