# The verdicts on the paper's claims, and the report.

CLAIMS = f"{SUBSET_REPORTS}/tables/claims.csv"


rule claims:
    """A verdict on each of the paper's claims."""
    input:
        CLAIMS,


rule judge_claims:
    input:
        reported_claims,
        measures=reported_measures,
    output:
        claims=captioned(
            CLAIMS,
            "Claims",
            "Each checkable claim, with the paper's value where it gives one, ours, and the "
            "verdict of a fixed rule. The claims on the gold standard cannot be judged without the "
            "paper's Figure 5.",
        ),
    log:
        f"{SUBSET_LOGS}/judge_claims.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("report.claims:judge_claims", unmet=lambda w: unmet_needs(reported_settings(w))),
    run:
        run_step(locals())


rule report_page:
    input:
        reported_templates,
        results=reported_files,
        claims=CLAIMS,
    output:
        page=REPORT,
    log:
        f"{SUBSET_LOGS}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "report.page:write_report",
            sections=reported_titles,
            captions=reported_captions,
            settings=reported_settings,
        ),
    run:
        run_step(locals())
