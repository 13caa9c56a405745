# Section 6: one fit per digit, family and k; the choice of k; Table 1, and Figures 2 and 3.

from experiments.shared import paper


rule digit_study:
    """Section 6: MDAG, MFULL and MDIAG on the digits."""
    input:
        section("digit_study", "Predicting digits", scope="digits"),


rule record_settings:
    """Say whose fits the folder holds. A run on some digits with other settings keeps out of it."""
    output:
        record=f"{RESULTS}/settings.json",
    log:
        f"{LOGS}/record_settings.log",
    priority: 2  # before the first fit
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("workflow.shared_fits:write_record", track_code=False, settings=fit_settings(config)),
    run:
        run_step(locals())


rule fit:
    input:
        KERNELS,
        train="results/{run}/digit{digit}/train.npz",
    output:
        model="results/{run}/digit{digit}/{family}/k{k}.json",
        timing="results/{run}/digit{digit}/{family}/k{k}.time.csv",
    log:
        "logs/{run}/digit{digit}/fit_{family}_k{k}.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "digit_study.fit:fit_digit",
            seed=config["seed"],
            replicate=replicate_of,
            protocol=lambda wildcards: digit_protocol(wildcards.family),
        ),
    run:
        run_step(locals())


rule select:
    """Choose k for each family, as if it had risen until the score fell. No test image is seen."""
    input:
        rules.record_settings.output.record,
        models=[f"results/{{run}}/digit{{digit}}/{name}" for name in fit_names("json")],
    output:
        selection="results/{run}/digit{digit}/selection.csv",
        chosen=[f"results/{{run}}/digit{{digit}}/chosen/{family}.json" for family in FAMILIES],
    log:
        "logs/{run}/digit{digit}/select.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digit_study.compute:select_models", replicate=replicate_of),
    run:
        run_step(locals())


rule score:
    input:
        models=rules.select.input.models,
        selection=rules.select.output.selection,
        test=rules.split.output.test,
    output:
        scores="results/{run}/digit{digit}/scores.csv",
        image_scores="results/{run}/digit{digit}/image_scores.csv",
    log:
        "logs/{run}/digit{digit}/score.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digit_study.compute:score_models"),
    run:
        run_step(locals())


rule digit_tables:
    input:
        scores=per_digit("scores.csv"),
        selections=per_digit("selection.csv", runs=[SHOWN_RUN]),
        image_scores=per_digit("image_scores.csv"),
        timings=[file for name in fit_names("time.csv") for file in per_digit(name)],
        rival_scores=per_rival("image_scores.csv"),
        rival_models=per_rival("model.csv"),
    output:
        chosen=table(
            "scores",
            "The model that Cheeseman-Stutz chose for each digit and family on the first split, "
            "and its test log score in nats per image. The search stopped at last_k, where the "
            "score lies cs_fall lower; capped says that max_k stopped it.",
        ),
        digit_scores=table(
            "digit_scores",
            "Figure 2's values: each digit's mean test log score under each family, and the "
            "percent gain of MDAG/n over it.",
        ),
        table1=table(
            "table1",
            "The number of Gaussian components k and of parameters d in the chosen models.",
        ),
        table1_tex=latex("table1"),
        table1_models=table(
            "table1_models",
            "The models of Table 1, with their training images and how the search over k ended.",
        ),
        table1_means=table(
            "table1_means",
            "Table 1's means over digits, and how its k agrees with the paper's digit by digit.",
        ),
        replicates=table(
            "replicates",
            "The chosen models of every replicate, with the sizes of their training and test "
            "sets.",
        ),
        family_means=table(
            "family_means",
            "Means over digits and splits. Scores are in nats per image. A component is occupied "
            "if it accounts for at least one training image, and supported if for two. Seconds are "
            "for the whole search over k; the paper took 6.0, 1.5 and 1.9 hours.",
        ),
        measures=measures(),
    log:
        f"{SUBSET_LOGS}/digit_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digit_study.summarise:summarise", seed=config["seed"]),
    run:
        run_step(locals())


rule figure2:
    input:
        digit_scores=table_file("digit_scores"),
    output:
        figure=figure(
            "figure2",
            "The test log score of each digit's chosen models, and the gain of MDAG/n over each "
            "other family as a percentage of that family's score. Lines are 95% intervals over "
            "the test images, and over the splits if there are several. In (b) they are paired.",
        ),
    log:
        f"{SUBSET_LOGS}/figure2.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digit_study.draw:draw_figure2"),
    run:
        run_step(locals())


rule figure3:
    input:
        models=chosen_models([SHOWN_RUN]),
    output:
        figure=figure(
            "figure3",
            "Each column is a Gaussian component of a chosen model: its weight, its mean, and "
            "four samples from it. The noise component holds the rest of the weight. Components "
            "below 0.001 are left out.",
        ),
    log:
        f"{SUBSET_LOGS}/figure3.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digit_study.draw:draw_figure3", seed=config["seed"], digit=SHOWN),
    run:
        run_step(locals())


rule compare_weights:
    input:
        models=[
            file
            for family, weights in paper.WEIGHTS.items()
            if len(weights) <= config["digit_study"]["max_k"][family]
            for file in per_digit(f"{family}/k{len(weights)}.json", runs=[SHOWN_RUN])
        ],
    output:
        table=table(
            "figure3_weights",
            "The weights of the fits that have the k of the paper's Figure 3, and their largest "
            "difference from its weights for digit 7.",
        ),
    log:
        f"{SUBSET_LOGS}/compare_weights.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digit_study.weights:compare_weights"),
    run:
        run_step(locals())
