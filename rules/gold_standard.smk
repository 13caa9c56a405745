# Section 7: learning a known mixture from samples of growing size.


rule gold_standard:
    """Section 7: Table 2 and Figure 5."""
    input:
        section(
            "gold_standard",
            "Recovering known graphs",
            figures=["figure5"],
            tables=["table2", "table2_means", "recovery"],
            measured=True,
        ),


rule draw_cases:
    output:
        cases=gold_cases(),
    log:
        f"logs/{GOLD}/draw{{draw}}/draw_cases.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "gold_standard.cases:draw_cases",
            seed=config["seed"],
            components=config["gold_standard"]["components"],
            cases_per_component=config["gold_standard"]["cases_per_component"],
        ),
    script:
        STEP


rule learn_gold_standard:
    input:
        KERNELS,
        cases=gold_cases(),
    output:
        learned=f"results/{GOLD}/draw{{draw}}/learned.csv",
    log:
        f"logs/{GOLD}/draw{{draw}}/learn.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "gold_standard.learn:learn_each_size",
            seed=config["seed"],
            sizes=sorted(config["gold_standard"]["sizes"]),
            max_k=config["gold_standard"]["max_k"],
            protocol=gold_protocol(),
        ),
    script:
        STEP


rule gold_standard_tables:
    input:
        learned=per_draw("learned.csv", config["gold_standard"]["seeds"]),
    output:
        recovery=table("recovery"),
        table2=table("table2"),
        table2_tex=f"{REPORTS}/tables/table2.tex",
        means=table("table2_means"),
        measures=measures("gold_standard"),
    log:
        f"{LOGS}/gold_standard_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("gold_standard.summary:summarise", seed=config["seed"]),
    script:
        STEP


rule figure5:
    input:
        recovery=plain(table("recovery")),
    output:
        figure=figure("figure5"),
    log:
        f"{LOGS}/figure5.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("gold_standard.figure5:draw"),
    script:
        STEP
