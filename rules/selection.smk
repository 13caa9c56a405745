# Is Cheeseman-Stutz a good selector, by the test score?


rule selection:
    """Cheeseman-Stutz and the test score against k, and the score that its choice loses."""
    input:
        section("selection", "Choosing the number of components", scope="digits"),


rule measure_selection_loss:
    input:
        scores=per_digit("scores.csv"),
    output:
        candidates=table(
            "candidates",
            "Every fit, with its Cheeseman-Stutz score and its test log score.",
        ),
        table=table(
            "selection_loss",
            "The k that Cheeseman-Stutz chooses, beside the k with the best test score and beside "
            "the fixed k, with the differences in nats per image; and Spearman's correlation of "
            "the two scores over every k. Means over digits and splits.",
        ),
        measures=measures(),
    log:
        f"{SUBSET_LOGS}/measure_selection_loss.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("selection.summarise:measure_loss", seed=config["seed"]),
    run:
        run_step(locals())


rule draw_scores_by_k:
    input:
        candidates=table_file("candidates"),
    output:
        figure=figure(
            "scores_by_k",
            "For MDAG/n on each digit's first split, Cheeseman-Stutz per training image and the "
            "test log score against the number of components, each less its value at k = 1. The "
            "other families' curves are in candidates.csv.",
        ),
    log:
        f"{SUBSET_LOGS}/draw_scores_by_k.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("selection.draw:draw"),
    run:
        run_step(locals())
