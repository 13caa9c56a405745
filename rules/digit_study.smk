# Section 6: Table 1 and Figures 2 and 3.


rule digit_study:
    """Section 6: MDAG, MFULL and MDIAG on the digits."""
    input:
        section(
            "digit_study",
            "Predicting digits",
            scope="digits",
            figures=["figure2", "figure3"],
            tables=["scores", "table1", "replicates", "family_means"],
            measured=True,
        ),


rule digit_tables:
    input:
        scores=per_digit("scores.csv"),
        image_scores=per_digit("image_scores.csv"),
        timings=[file for name in fit_names("time.csv") for file in per_digit(name)],
    output:
        chosen=table("scores"),
        table1=table("table1"),
        table1_tex=f"{SUBSET_REPORTS}/tables/table1.tex",
        replicates=table("replicates"),
        family_means=table("family_means"),
        measures=measures("digit_study"),
    log:
        f"{SUBSET_LOGS}/digit_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.summary:summarise", seed=config["seed"]),
    script:
        STEP


rule figure2:
    input:
        scores=plain(table("scores")),
    output:
        figure=figure("figure2"),
    log:
        f"{SUBSET_LOGS}/figure2.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.figure2:draw"),
    script:
        STEP


rule figure3:
    input:
        models=expand(f"{RESULTS}/digit{SHOWN}/chosen/{{family}}.json", family=FAMILIES),
    output:
        figure=figure("figure3"),
    log:
        f"{SUBSET_LOGS}/figure3.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.figure3:draw", seed=config["seed"], digit=SHOWN),
    script:
        STEP
