# The verdicts on the paper's claims, and the report.

CLAIMS = f"{SUBSET_REPORTS}/tables/claims.csv"


rule claims:
    """A verdict on each of the paper's claims."""
    input:
        CLAIMS,


rule judge_claims:
    input:
        measures=reported_measures,
    output:
        claims=report(CLAIMS, caption=caption_of(CLAIMS), category="Claims"),
    log:
        f"{SUBSET_LOGS}/judge_claims.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("claims.table:judge_claims"),
    script:
        STEP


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
        step("report.page:write_report", sections=reported_titles, settings=reported_settings),
    script:
        STEP
