"""The config, and what the rules ask about it."""

import json
import re
import sys
from pathlib import Path

from osmowa import OsmowaError
from osmowa.workflow.config import validate
from osmowa.workflow.config_files import gather_config
from osmowa.workflow.plan import METHODS, PAPER_FIGURES, PAPER_TABLES, Plan, step_call

try:
    defaults = [Path("config.yaml"), Path(str(workflow.current_basedir), "../../config.yaml")]
    plan = Plan(validate(gather_config(config, workflow.configfiles, defaults)))
    plan.require_files()
except OsmowaError as error:
    sys.exit(f"Error: {error}")

PYTHON = sys.executable
STEP = "{PYTHON:q} -m osmowa.workflow {params.call:q} {log:q}"
# How a file is downloaded does not change it, so these stay out of the parameters.
DOWNLOAD = json.dumps(plan.config.model_dump(include={"geofabrik_url", "refresh"}))
REGION = plan.path("{name}", "").rstrip("/")
EPS_VALUES = list(dict.fromkeys([*plan.config.eps_values, plan.config.eps]))


wildcard_constraints:
    name="|".join(map(re.escape, plan.regions)),
    method="|".join(METHODS),
    role="demand|fixed|candidates",
    shard=r"all|\d+-of-\d+",
    table=r"\w+",


onsuccess:
    print(plan.closing_words(), file=sys.stderr)


def call(step, *keys, **more):
    """A rule's one parameter. It holds only the settings named here, so no other edit reruns it.

    `keys` are config keys, and `more` are functions of the wildcards.
    """

    def arguments(wildcards, input, output):
        settings = {key: plan.setting(wildcards.name, key) for key in keys}
        settings.update((key, value(wildcards)) for key, value in more.items())
        return step_call(step, input, output, settings)

    return arguments


def of_region(*files):
    """Files in the job's region. One with {shard} in it stands for that file of every shard."""

    def paths(wildcards):
        shards = plan.shards(wildcards.name)
        return [plan.path(wildcards.name, file.format(shard=s)) for file in files for s in shards]

    return paths


def shard_points(wildcards):
    file = "points.parquet" if wildcards.shard == "all" else f"shards/{wildcards.shard}/points.parquet"
    return plan.path(wildcards.name, file)


def demand(wildcards):
    """All points; or, where no job may hold them, the union of the shards' summaries."""
    is_whole = plan.shard_count(wildcards.name) == 1
    return plan.path(wildcards.name, "points.parquet" if is_whole else "work/summary.parquet")


def extracted_parts(wildcards):
    is_whole = plan.shard_count(wildcards.name) == 1
    return of_region("work/demand.parquet" if is_whole else "shards/{shard}/extracted.parquet")(wildcards)


def sites_of(role):
    return lambda w: [plan.path(w.name, f"work/{role}.parquet")] if plan.setting(w.name, role) else []


def method_coresets(eps_values):
    files = [f"coresets/{method}-eps{eps!r}.parquet" for method in METHODS for eps in eps_values]
    return [f"{REGION}/{file}" for file in files]


def megabytes(base, per_input_megabyte=0):
    """Memory that grows with the input, and with each retry."""
    return lambda wildcards, input, attempt: int(attempt * (base + per_input_megabyte * input.size_mb))


def table_files(names):
    return [f"tables/{name}.{end}" for name in names for end in ("csv", "md", "tex")]


def figure_files(names):
    return [f"figures/{name}.{end}" for name in names for end in ("png", "pdf")]


def everything(wildcards):
    return plan.targets(
        lambda name: [
            "report.html",
            "provenance.json",
            "sites.geojson",
            "coresets/certified.parquet",
            *(["points.parquet"] if plan.shard_count(name) == 1 else []),
            *table_files(plan.tables(name)),
            *figure_files(plan.figures(name)),
        ]
    )


def paper_results(wildcards):
    files = table_files(PAPER_TABLES) + figure_files(["dataset", *PAPER_FIGURES])
    return plan.targets(lambda name: files)


def reading_minutes(wildcards):
    return 30 + plan.source_bytes(wildcards.name) // 20_000_000


def method_settings(wildcards):
    """The settings that one method's coresets depend on."""
    keys = {"published": ("p", "seed", "samples"), "lines": ("p", "seed"), "simultaneous": ("seed",)}
    return {key: plan.setting(wildcards.name, key) for key in keys.get(wildcards.method, ())}


def manifests(wildcards):
    roles = plan.roles(wildcards.name)
    return [plan.path(wildcards.name, f"work/{role}.sources.json") for role in roles]


def map_layers(wildcards):
    """What a map draws over the density of the points."""
    coresets = [path.replace("{name}", wildcards.name) for path in method_coresets([plan.config.eps])]
    layers = {
        "sites": {"answer": plan.path(wildcards.name, "work/frontier.json")},
        "coresets": {"coresets": coresets},
    }
    return layers.get(wildcards.figure, {})


def chart_table(wildcards):
    tables = {"tradeoff": "frontier", "error_vs_size": "comparison"}
    return plan.path(wildcards.name, f"tables/{tables.get(wildcards.figure, wildcards.figure)}.csv")
