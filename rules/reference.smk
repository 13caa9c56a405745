# Refreshing the committed results in reports/reference. `make reference` runs these.


rule reference_paper:
    """Replace the committed results of the paper's experiments."""
    input:
        results=[*files_of(s for s in SECTIONS if s.scope != "optional"), CLAIMS],
    log:
        f"{LOGS}/reference_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "report.reference:refresh",
            folder="reports/reference",
            contents={s.name: s.results for s in SECTIONS},
            sections={s.name: s.title for s in SECTIONS},
            studies=[s.name for s in SECTIONS if s.scope == "optional"],
            captions=CAPTIONS,
            settings=reported_settings,
        ),
    run:
        run_step(locals())


# The other part: the optional studies, which use only the first replicate.
use rule reference_paper as reference_studies with:
    input:
        results=files_of(s for s in SECTIONS if s.scope == "optional"),
    log:
        f"{LOGS}/reference_studies.log",
