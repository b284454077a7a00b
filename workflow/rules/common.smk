# The config, and what the rules ask about it.

import json
import re
import sys
from pathlib import Path

from osmowa.study.records import as_json
from osmowa.workflow.arguments import PRINT_WARNINGS, file_arguments
from osmowa.workflow.config import validate
from osmowa.workflow.config_files import gather_config
from osmowa.workflow.interrupts import with_quiet_start
from osmowa.workflow.plan import CERTIFIED, MATRIX, METHODS, ROADS, Plan
from osmowa.workflow.run import Run, plain_messages
from osmowa.workflow.sharding import WHOLE
from osmowa.workflow.warm.control import JobServer

CHECKOUT = Path(str(workflow.current_basedir), "../..").resolve()

with plain_messages():
    defaults = [Path("config.yaml"), CHECKOUT / "config.yaml"]
    plan = Plan(validate(gather_config(config, workflow.configfiles, defaults)))
    plan.require_files()

this_run = Run(plan)
job_server = JobServer.for_run()
# Snakemake ignores the handlers below when this workflow is a module of another.
IS_MAIN = Path(str(workflow.main_snakefile)).resolve().parent == CHECKOUT
STEP = with_quiet_start("{params.run:q} {params.step:q} {log:q}", "{log:q}")
DOWNLOAD_STEP = with_quiet_start(
    "{params.run:q} {params.step:q} {params.download:q} {log:q}", "{log:q}"
)
REGION = f"{plan.results}/{{name}}"
EPS_VALUES = list(dict.fromkeys([*plan.config.eps_values, plan.config.eps]))


def any_of(names):
    """A pattern for just these names. With none, it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    name=any_of(plan.regions),
    method="|".join(METHODS),
    role="demand|fixed|candidates|plans|roads|matrix",
    shard=r"all|\d+-of-\d+",
    table=r"\w+",


onstart:
    job_server.start(len(workflow.dag), workflow.local_exec)


onsuccess:
    job_server.stop()
    this_run.tell_success()


onerror:
    job_server.stop()
    this_run.tell_failure()


def runner(wildcards, input, output):
    """The start of every job's command. Snakemake does not rerun a job when this changes.

    The input `watched` is not passed on: it lists files whose change must rerun the job.
    """
    files = {name: paths for name, paths in [*input.items(), *output.items()] if name != "watched"}
    flags = [] if IS_MAIN else [PRINT_WARNINGS]
    return [sys.executable, "-P", "-m", "osmowa.workflow", *flags, *file_arguments(files), "--"]


def step(function, *keys, **more):
    """The job's function as ``module:name``, with only the settings whose edit must rerun it.

    `keys` are config keys, and `more` are functions of the wildcards.
    """

    def arguments(wildcards):
        settings = {key: plan.setting(wildcards.name, key) for key in keys}
        settings.update((key, value(wildcards)) for key, value in more.items())
        return [function, json.dumps(as_json(settings))]

    return arguments


def of_shards(file):
    """A file of each shard of the job's region."""
    return lambda w: [plan.path(w.name, file.format(shard=shard)) for shard in plan.shards(w.name)]


def shard_points(wildcards):
    folder = "" if wildcards.shard == WHOLE else f"shards/{wildcards.shard}/"
    return plan.path(wildcards.name, f"{folder}points.parquet")


def served_points(wildcards):
    """Those of a shard's points that count. On roads, some may be skipped."""
    if plan.roads(wildcards.name):
        return plan.path(wildcards.name, f"work/served.{wildcards.shard}.parquet")
    return shard_points(wildcards)


def demand(wildcards):
    """All points; or, where no job may hold them, the union of the shards' summaries."""
    file = "points.parquet" if plan.is_whole(wildcards.name) else "work/summary.parquet"
    return plan.path(wildcards.name, file)


def served_demand(wildcards):
    """As `demand`, but only the points that count."""
    if plan.roads(wildcards.name) and plan.is_whole(wildcards.name):
        return plan.path(wildcards.name, f"work/served.{WHOLE}.parquet")
    return demand(wildcards)


def points_of_shards(wildcards):
    """All points, shard by shard."""
    is_whole = plan.is_whole(wildcards.name)
    return of_shards("points.parquet" if is_whole else "shards/{shard}/points.parquet")(wildcards)


def covered_shards(wildcards):
    """The points that count, if a search for coverage would otherwise have only their summary."""
    name = wildcards.name
    if plan.is_whole(name) or not plan.asks_of_coverage(name):
        return []
    if plan.roads(name):
        return of_shards("work/served.{shard}.parquet")(wildcards)
    return points_of_shards(wildcards)


def cost_matrix(wildcards):
    return plan.path(wildcards.name, "work/matrix.npz") if plan.matrix(wildcards.name) else []


def road_graph(wildcards):
    return plan.path(wildcards.name, "work/roads.npz") if plan.roads(wildcards.name) else []


def travel_by(*roles):
    """The file that says how a region is measured, if that is by one of the `roles`."""

    def file(wildcards):
        for role in plan.roles(wildcards.name):
            if role in roles:
                return plan.path(wildcards.name, f"work/{role}.travel.json")
        return []

    return file


def straight_bound(wildcards):
    """The stored lower bound, which holds for straight lines only."""
    return [] if plan.roads(wildcards.name) else plan.path(wildcards.name, "work/lower_bound.json")


def extracted_parts(wildcards):
    is_whole = plan.is_whole(wildcards.name)
    file = "work/demand.parquet" if is_whole else "shards/{shard}/extracted.parquet"
    return of_shards(file)(wildcards)


def sites_of(role):
    """The file of a region's fixed sites, candidates or plans, if it has any."""
    file = f"work/{role}.sites.parquet"
    return lambda w: plan.path(w.name, file) if role in plan.roles(w.name) else []


def manifests(wildcards):
    roles = plan.roles(wildcards.name)
    return [plan.path(wildcards.name, f"work/{role}.manifest.json") for role in roles]


def certified_coreset(wildcards):
    """A region with a matrix has none, since the proof needs the triangle inequality."""
    name = wildcards.name
    return [] if plan.matrix(name) else plan.path(name, CERTIFIED)


def method_coresets(eps_values, region=REGION):
    return [f"{region}/coresets/{m}-eps{eps!r}.parquet" for m in METHODS for eps in eps_values]


def method_bound(wildcards):
    is_certified = wildcards.method == "certified"
    return plan.path(wildcards.name, "work/lower_bound.json") if is_certified else []


def method_setting(key):
    """A setting for the methods whose coresets depend on it, and None for the others."""
    return lambda w: plan.setting(w.name, key) if key in METHODS[w.method] else None


def drawn_coresets(wildcards):
    region = f"{plan.results}/{wildcards.name}"
    return method_coresets([plan.config.eps], region) if wildcards.figure == "coresets" else []


def shown_answer(wildcards):
    """The answer, for a table that comes from it."""
    return plan.path(wildcards.name, "work/answer.json") if wildcards.table == "frontier" else []


def chart_table(wildcards):
    table = "comparison" if wildcards.figure == "error_vs_size" else wildcards.figure
    return plan.path(wildcards.name, f"tables/{table}.csv")


def megabytes(base, per_input_megabyte=0):
    """Memory that grows with the input, and with each retry."""

    def memory(wildcards, input, attempt):
        return int(attempt * (base + per_input_megabyte * input.size_mb))

    return memory


def road_megabytes(wildcards, attempt):
    """A graph is built in memory: 2 GB, and 30 times the size of its source as PBF."""
    return attempt * (2000 + 30 * plan.source_bytes(wildcards.name, ROADS) // 1_000_000)


def reading_minutes(wildcards):
    """Half an hour, and a minute for each 20 MB of PBF."""
    size = plan.source_bytes(wildcards.name, wildcards.get("role", "demand"))
    return 30 + size // 20_000_000


def road_minutes(wildcards):
    """Half an hour, and a minute for each 10 MB of PBF."""
    return 30 + plan.source_bytes(wildcards.name, ROADS) // 10_000_000


def search_minutes(wildcards):
    """Two hours, beyond any time limit."""
    return 120 + int((plan.setting(wildcards.name, "time_limit") or 0) / 60)
