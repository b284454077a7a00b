# From sources to points in a metric CRS, whole or in shards.


rule fetch_sources:
    """Download what is not cached, and note each source's checksum and date."""
    input:
        watched=lambda w: plan.local_files(w.name, w.role),
    output:
        manifest=f"{REGION}/work/{{role}}.manifest.json",
    log:
        f"{REGION}/logs/fetch_sources.{{role}}.log",
    benchmark:
        f"{REGION}/benchmarks/fetch_sources.{{role}}.tsv"
    localrule: True
    resources:
        mem_mb=megabytes(1000),
        runtime=240,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.data:fetch_sources",
            role=lambda w: w.role,
            sources=lambda w: plan.source_texts(w.name, w.role),
        ),
        # How a file is downloaded does not change it. Snakemake does not track a parameter that
        # takes `output`, so an edit of these settings reruns nothing.
        download=lambda w, output: plan.config.model_dump_json(include={"geofabrik_url", "refresh"}),
    shell:
        DOWNLOAD_STEP


rule extract_points:
    """One point for each object of the demand."""
    input:
        manifest=f"{REGION}/work/demand.manifest.json",
        watched=lambda w: plan.clip_files(w.name, "demand"),
    output:
        extracted=f"{REGION}/work/demand.parquet",
    log:
        f"{REGION}/logs/extract_points.demand.log",
    benchmark:
        f"{REGION}/benchmarks/extract_points.demand.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(3000),
        runtime=reading_minutes,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.data:extract_points", selection=lambda w: plan.demand(w.name)
        ),
    shell:
        STEP


rule extract_sites:
    """The fixed sites or the candidates, with their own columns."""
    input:
        manifest=f"{REGION}/work/{{role}}.manifest.json",
        watched=lambda w: plan.clip_files(w.name, w.role),
    output:
        sites=f"{REGION}/work/{{role}}.sites.parquet",
    log:
        f"{REGION}/logs/extract_sites.{{role}}.log",
    benchmark:
        f"{REGION}/benchmarks/extract_sites.{{role}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(3000),
        runtime=reading_minutes,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.data:extract_sites",
            role=lambda w: w.role,
            selections=lambda w: plan.selections(w.name, w.role),
        ),
    shell:
        STEP


rule index_sources:
    """Sort the objects of all sources on disk, each once, for the shards to look up."""
    input:
        manifest=f"{REGION}/work/demand.manifest.json",
    output:
        index=directory(f"{REGION}/work/index"),
    log:
        f"{REGION}/logs/index_sources.log",
    benchmark:
        f"{REGION}/benchmarks/index_sources.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(3000),
        runtime=reading_minutes,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.data:index_sources", selection=lambda w: plan.indexed(w.name)
        ),
    shell:
        STEP


rule extract_shard:
    """One point for each object of a shard."""
    input:
        manifest=f"{REGION}/work/demand.manifest.json",
        index=f"{REGION}/work/index",
        watched=lambda w: plan.clip_files(w.name, "demand"),
    output:
        extracted=f"{REGION}/shards/{{shard}}/extracted.parquet",
    log:
        f"{REGION}/logs/extract_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/extract_shard.{{shard}}.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(3000),
        runtime=30,
    params:
        run=runner,
        step=step(
            "osmowa.workflow.steps.data:extract_shard",
            selection=lambda w: plan.demand(w.name),
            shard=lambda w: w.shard,
        ),
    shell:
        STEP


rule choose_crs:
    """The one CRS of a region, and its worst distortion."""
    input:
        extracted=extracted_parts,
    output:
        survey=f"{REGION}/work/demand.survey.json",
    log:
        f"{REGION}/logs/choose_crs.log",
    benchmark:
        f"{REGION}/benchmarks/choose_crs.tsv"
    resources:
        mem_mb=megabytes(1000),
        runtime=10,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.data:choose_crs", "crs", "name"),
    shell:
        STEP


rule project_points:
    """All points in the metric CRS."""
    input:
        extracted=f"{REGION}/work/demand.parquet",
        survey=f"{REGION}/work/demand.survey.json",
    output:
        points=f"{REGION}/points.parquet",
        density=f"{REGION}/work/density.all.npz",
    log:
        f"{REGION}/logs/project_points.log",
    benchmark:
        f"{REGION}/benchmarks/project_points.tsv"
    threads: 2
    resources:
        mem_mb=megabytes(1000),
        runtime=30,
    params:
        run=runner,
        step=step("osmowa.workflow.steps.data:project_points"),
    shell:
        STEP


use rule project_points as project_shard with:
    input:
        extracted=f"{REGION}/shards/{{shard}}/extracted.parquet",
        survey=f"{REGION}/work/demand.survey.json",
    output:
        points=f"{REGION}/shards/{{shard}}/points.parquet",
        density=f"{REGION}/work/density.{{shard}}.npz",
    log:
        f"{REGION}/logs/project_shard.{{shard}}.log",
    benchmark:
        f"{REGION}/benchmarks/project_shard.{{shard}}.tsv"
    wildcard_constraints:
        shard=r"\d+-of-\d+",
