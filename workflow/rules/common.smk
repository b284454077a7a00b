# The config, and what the rules ask about it.

import json
import re
import sys
import time
from pathlib import Path

from osmowa import OsmowaError
from osmowa.workflow.arguments import file_arguments
from osmowa.workflow.config import validate
from osmowa.workflow.config_files import gather_config
from osmowa.workflow.plan import METHODS, Plan

try:
    defaults = [Path("config.yaml"), Path(str(workflow.current_basedir), "../../config.yaml")]
    plan = Plan(validate(gather_config(config, workflow.configfiles, defaults)))
    plan.require_files()
except OsmowaError as error:
    sys.exit(f"Error: {error}")

STARTED = time.time()
STEP = "{params.run:q} {params.step:q} {log:q}"
REGION = f"{plan.results}/{{name}}"
EPS_VALUES = list(dict.fromkeys([*plan.config.eps_values, plan.config.eps]))


wildcard_constraints:
    name="|".join(map(re.escape, plan.regions)),
    method="|".join(METHODS),
    role="demand|fixed|candidates",
    shard=r"all|\d+-of-\d+",
    table=r"\w+",


onsuccess:
    print(plan.closing_words(), file=sys.stderr)


onerror:
    print(plan.errors_since(STARTED), file=sys.stderr)


def runner(wildcards, input, output):
    """The start of every job's command. Snakemake does not rerun a job when this changes."""
    files = file_arguments({**dict(input.items()), **dict(output.items())})
    return [sys.executable, "-P", "-m", "osmowa.workflow", *files, "--"]


def step(function, *keys, **more):
    """A function in osmowa.workflow.steps, with only the settings whose edit must rerun it.

    `keys` are config keys, and `more` are functions of the wildcards.
    """

    def arguments(wildcards):
        settings = {key: plan.setting(wildcards.name, key) for key in keys}
        settings.update((key, value(wildcards)) for key, value in more.items())
        return [function, json.dumps(settings)]

    return arguments


def of_shards(file):
    """A file of each shard of the job's region."""
    return lambda w: [plan.path(w.name, file.format(shard=shard)) for shard in plan.shards(w.name)]


def shard_points(wildcards):
    folder = "" if wildcards.shard == "all" else f"shards/{wildcards.shard}/"
    return plan.path(wildcards.name, f"{folder}points.parquet")


def demand(wildcards):
    """All points; or, where no job may hold them, the union of the shards' summaries."""
    file = "points.parquet" if plan.is_whole(wildcards.name) else "work/summary.parquet"
    return plan.path(wildcards.name, file)


def extracted_parts(wildcards):
    is_whole = plan.is_whole(wildcards.name)
    file = "work/demand.parquet" if is_whole else "shards/{shard}/extracted.parquet"
    return of_shards(file)(wildcards)


def sites_of(role):
    """The file of a region's fixed sites or candidates, if it has any."""
    file = f"work/{role}.parquet"
    return lambda w: [plan.path(w.name, file)] if role in plan.roles(w.name) else []


def manifests(wildcards):
    roles = plan.roles(wildcards.name)
    return [plan.path(wildcards.name, f"work/{role}.sources.json") for role in roles]


def method_coresets(eps_values, region=REGION):
    return [f"{region}/coresets/{m}-eps{eps!r}.parquet" for m in METHODS for eps in eps_values]


def method_bound(wildcards):
    is_certified = wildcards.method == "certified"
    return [plan.path(wildcards.name, "work/lower_bound.json")] if is_certified else []


def method_settings(wildcards):
    return {key: plan.setting(wildcards.name, key) for key in METHODS[wildcards.method]}


def map_layers(wildcards):
    """What a map draws over the density of the points."""
    region = f"{plan.results}/{wildcards.name}"
    layers = {
        "sites": {"answer": f"{region}/work/frontier.json"},
        "coresets": {"coresets": method_coresets([plan.config.eps], region)},
    }
    return layers.get(wildcards.figure, {})


def chart_table(wildcards):
    tables = {"tradeoff": "frontier", "error_vs_size": "comparison"}
    return plan.path(wildcards.name, f"tables/{tables.get(wildcards.figure, wildcards.figure)}.csv")


def megabytes(base, per_input_megabyte=0):
    """Memory that grows with the input, and with each retry."""

    def memory(wildcards, input, attempt):
        return int(attempt * (base + per_input_megabyte * input.size_mb))

    return memory


def reading_minutes(wildcards):
    return 30 + plan.source_bytes(wildcards.name) // 20_000_000
