# Section 7: learning a known mixture from samples of growing size.


rule gold_standard:
    """Section 7: Table 2 and Figure 5."""
    input:
        section("gold_standard", "Recovering known graphs"),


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
    run:
        run_step(locals())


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
            "gold_standard.compute:learn_each_size",
            seed=config["seed"],
            sizes=sorted(config["gold_standard"]["sizes"]),
            max_k=config["gold_standard"]["max_k"],
            protocol=gold_protocol(),
        ),
    run:
        run_step(locals())


use rule draw_cases as draw_contrast_cases with:
    output:
        cases=f"results/{GOLD}/contrast{{draw}}/cases.npz",
    log:
        f"logs/{GOLD}/contrast{{draw}}/draw_cases.log",
    params:
        step(
            "gold_standard.cases:draw_cases",
            seed=config["seed"],
            components=config["gold_standard"]["contrast"],
            cases_per_component=config["gold_standard"]["cases_per_component"],
        ),


use rule learn_gold_standard as learn_contrast with:
    input:
        KERNELS,
        cases=rules.draw_contrast_cases.output.cases,
    output:
        learned=f"results/{GOLD}/contrast{{draw}}/learned.csv",
    log:
        f"logs/{GOLD}/contrast{{draw}}/learn.log",


use rule draw_cases as draw_random_cases with:
    output:
        cases=f"results/{GOLD}/pair{{draw}}/cases.npz",
    log:
        f"logs/{GOLD}/pair{{draw}}/draw_cases.log",
    params:
        step(
            "gold_standard.random_pairs:draw_random_cases",
            seed=config["seed"],
            means=[part["mean"] for part in config["gold_standard"]["components"].values()],
            arc_probability=config["gold_standard"]["arc_probability"],
            cases_per_component=config["gold_standard"]["cases_per_component"],
        ),


use rule learn_gold_standard as learn_random_pair with:
    input:
        KERNELS,
        cases=rules.draw_random_cases.output.cases,
    output:
        learned=f"results/{GOLD}/pair{{draw}}/learned.csv",
    log:
        f"logs/{GOLD}/pair{{draw}}/learn.log",


rule gold_standard_tables:
    input:
        learned=per_draw("learned.csv", config["gold_standard"]["seeds"]),
        contrast_learned=per_draw("learned.csv", config["gold_standard"]["seeds"], "contrast"),
        random_learned=per_draw("learned.csv", config["gold_standard"]["random_pairs"], "pair"),
    output:
        recovery=table(
            "recovery",
            "Every draw, sample size and true component, with the graph learned for it and their "
            "arc differences.",
        ),
        table2=table(
            "table2",
            "One run, as in the paper, on graphs of our choice. The paper's are in its Figure 5, "
            "which we lack, so the two sets of numbers cannot confirm or refute each other. A dash "
            "stands for a component without a match.",
        ),
        table2_tex=latex("table2"),
        means=table(
            "table2_means",
            "Means over draws. COMP1 to COMP3 are arc differences where the component has a "
            "match. Three found is the share of runs in which three components hold nearly all "
            "the weight, and each a real part of it. The other percentages are of all true "
            "components, and one without a match counts as a failure.",
        ),
        contrast_recovery=table(
            "contrast_recovery",
            "The same as recovery.csv, for the contrasting pair of graphs.",
        ),
        contrast_table2=table(
            "contrast_table2",
            "The same run on the contrasting pair of graphs, which is no more the paper's.",
        ),
        contrast_means=table(
            "contrast_means",
            "The same means for the contrasting pair of graphs.",
        ),
        single_runs=table(
            "single_runs",
            "How many single runs are as good as the paper's single run, in each respect. Without "
            "its Figure 5 that is a measure of how ordinary its result is, and no verdict.",
        ),
        random_recovery=table(
            "random_recovery",
            "Every random pair of graphs, sample size and true component, with the graph learned "
            "for it and their arc differences.",
        ),
        random_means=table(
            "random_means",
            "The same means over random pairs of graphs, with one draw of the data for each.",
        ),
        measures=measures(),
    log:
        f"{LOGS}/gold_standard_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("gold_standard.summarise:summarise", seed=config["seed"]),
    run:
        run_step(locals())


rule figure5:
    input:
        recovery=table_file("recovery"),
    output:
        figure=figure(
            "figure5",
            "Not the paper's Figure 5, which we lack: our true graphs, and those learned from each "
            "sample size in the single run. A difference is an extra arc, a missing one, or a "
            "reversal that changes the distributions that a graph describes. Other reversals cost "
            "nothing, as no data could tell them apart: a chain can point either way, and an extra "
            "arc between two parents frees the arcs to their child. So a graph with one extra arc "
            "and all the others reversed can have just one difference. Where reversals have a "
            "cost, it is that of all the green arcs together.",
        ),
    log:
        f"{LOGS}/figure5.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("gold_standard.draw:draw"),
    run:
        run_step(locals())


use rule figure5 as draw_contrast with:
    input:
        recovery=table_file("contrast_recovery"),
    output:
        figure=figure(
            "contrast_graphs",
            "The same for the contrasting pair of graphs, which is not the paper's either.",
        ),
    log:
        f"{LOGS}/draw_contrast.log",


rule draw_recovery_curves:
    input:
        contrast_means=table_file("contrast_means"),
        means=table_file("table2_means"),
        random_means=table_file("random_means"),
    output:
        figure=figure(
            "recovery_by_size",
            "Recovery at every sample size, on graphs of our choice. The paper's, in its Figure 5, "
            "could be easier or harder. Bands are 95% intervals over draws.",
        ),
    log:
        f"{LOGS}/draw_recovery_curves.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("gold_standard.draw_curves:draw"),
    run:
        run_step(locals())
