# osmowa: from OpenStreetMap data to coresets, fair sites and a report.

from snakemake.utils import min_version

min_version("9.1.5")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/travel.smk"
include: "workflow/rules/coresets.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/placement.smk"
include: "workflow/rules/map_inputs.smk"
include: "workflow/rules/basemap.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


# Everything, for every region.
rule all:
    default_target: True
    input:
        lambda wildcards: plan.everything(this_run.wanted()),


# Only the paper's tables and figures.
rule paper:
    input:
        lambda wildcards: plan.paper_results(this_run.wanted()),
