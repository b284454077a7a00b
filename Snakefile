"""osmowa: from OpenStreetMap data to coresets, fair sites and a report."""

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/coresets.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/placement.smk"
include: "workflow/rules/report.smk"


rule all:
    """Everything, for every region."""
    input:
        everything,
    default_target: True


rule paper:
    """Only the paper's tables and figures."""
    input:
        paper_results,
