# Tables, provenance and the report.


rule format_table:
    """A table in Markdown and LaTeX."""
    input:
        csv=f"{REGION}/tables/{{table}}.csv",
        answer=shown_answer,
        survey=f"{REGION}/work/demand.survey.json",
    output:
        markdown=report(f"{REGION}/tables/{{table}}.md", category="{name}", subcategory="Tables"),
        latex=f"{REGION}/tables/{{table}}.tex",
    log:
        f"{REGION}/logs/format_table.{{table}}.log",
    benchmark:
        f"{REGION}/benchmarks/format_table.{{table}}.tsv"
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.tables:format_table",
            "compare_with_paper",
            label=lambda w: plan.label(w.name),
        ),
    shell:
        STEP


rule record_provenance:
    """The sources' checksums and dates, the resolved config and the package versions."""
    input:
        manifests=manifests,
        travel=travel_by(ROADS, MATRIX),
        fixed=sites_of("fixed"),
        candidates=sites_of("candidates"),
        survey=f"{REGION}/work/demand.survey.json",
    output:
        provenance=report(f"{REGION}/provenance.json", category="{name}", subcategory="Summary"),
    log:
        f"{REGION}/logs/record_provenance.log",
    benchmark:
        f"{REGION}/benchmarks/record_provenance.tsv"
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.page:record_provenance",
            "seed",
            config=lambda w: plan.resolved(w.name),
        ),
    shell:
        STEP


rule write_report:
    """One HTML page that works offline."""
    input:
        provenance=f"{REGION}/provenance.json",
        answer=f"{REGION}/work/answer.json",
        coreset=certified_coreset,
        demand_map=f"{REGION}/work/demand_map.npz",
        base_map=f"{REGION}/work/base_map.npz",
        place_names=f"{REGION}/work/place_names.npz",
        candidates=sites_of("candidates"),
        tables=lambda w: [plan.path(w.name, f"tables/{table}.csv") for table in plan.tables(w.name)],
        figures=lambda w: [
            plan.path(w.name, f"figures/{figure}.png") for figure in plan.figures(w.name)
        ],
    output:
        page=report(f"{REGION}/report.html", category="{name}", subcategory="Summary"),
    log:
        f"{REGION}/logs/write_report.log",
    benchmark:
        f"{REGION}/benchmarks/write_report.tsv"
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.page:write_report",
            "compare_with_paper",
            label=lambda w: plan.label(w.name),
            tiles=lambda w: plan.tiles(w.name),
        ),
    shell:
        STEP
