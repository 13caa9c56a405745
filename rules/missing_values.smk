# Learning a known mixture on discrete and continuous variables, from rows with gaps.

MIXED = f"missing_values{SUFFIX}"  # no digits are involved, so the data sets share these results


rule missing_values:
    """Recovery and test score on a mixed gold standard, as more of its cells go missing."""
    input:
        section(
            "missing_values",
            "Learning from mixed data with gaps",
            scope="optional",
            tables=["missing_values", "missing_values_by_draw"],
        ),


rule learn_with_gaps:
    input:
        KERNELS,
    output:
        learned=f"results/{MIXED}/draw{{draw}}/percent{{percent}}.csv",
    log:
        f"logs/{MIXED}/draw{{draw}}/percent{{percent}}.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "missing_values.learn:learn_with_gaps",
            seed=config["seed"],
            size=config["missing_values"]["size"],
            test_size=config["missing_values"]["test_size"],
            max_k=config["missing_values"]["max_k"],
        ),
    script:
        STEP


rule missing_values_tables:
    input:
        learned=expand(
            f"results/{MIXED}/draw{{draw}}/percent{{percent}}.csv",
            draw=range(1, config["missing_values"]["seeds"] + 1),
            percent=config["missing_values"]["percents"],
        ),
    output:
        means=table("missing_values"),
        runs=table("missing_values_by_draw"),
    log:
        f"{LOGS}/missing_values_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("missing_values.summary:summarise", seed=config["seed"]),
    script:
        STEP
