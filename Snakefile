# Reproduces "Learning Mixtures of DAG Models". docs/workflow.md lists the targets and settings.

from snakemake.utils import min_version

min_version("9.0")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "experiments/report/overview.rst"


include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/kernels.smk"
# Each file below adds a target and a section of the report, in this order.
include: "rules/digit_study.smk"
include: "rules/rivals.smk"
include: "rules/one_file.smk"
include: "rules/appearance.smk"
include: "rules/dequantising.smk"
include: "rules/pixel_arcs.smk"
include: "rules/compression.smk"
include: "rules/classification.smk"
include: "rules/selection.smk"
include: "rules/marginal_likelihood.smk"
include: "rules/search_trace.smk"
include: "rules/simple_search.smk"
include: "rules/schedules.smk"
include: "rules/gold_standard.smk"
include: "rules/beyond.smk"
include: "rules/populations.smk"
include: "rules/missing_values.smk"
include: "rules/imputation.smk"
include: "rules/report.smk"


if config["table"]:

    include: "rules/table.smk"

elif not PARTIAL:

    include: "rules/reference.smk"


PAGE = TABLE_REPORT if config["table"] else REPORT
if workflow.is_main_process:
    warn_of_other_settings()


rule all:
    """Every table and figure of the paper, a verdict on each claim, and the report."""
    default_target: True
    input:
        announced_page,
        [] if config["table"] else reported_files,


rule figures:
    """The figures of the report."""
    input:
        reported_figures,


onstart:
    lift_local_rate_limit()
    warn_of_compiling()


onsuccess:
    warn_of_edge_choices()
    if "all" in targets():
        logger.info(summary(Path(PAGE)))
