# Section 6: what the paper says of the samples in Figure 3.


rule appearance:
    """Whether each family's samples are mottled, blurred or like their mean."""
    input:
        section("appearance", "What the samples look like", scope="digits"),


rule measure_samples:
    input:
        models=chosen_models(JUDGED_RUNS),
        train=f"results/{SHOWN_RUN}/digit{SHOWN}/train.npz",
    output:
        table=table(
            "appearance",
            "Means over each family's samples, and over the training images. Roughness and "
            "distance are in grey levels, and spread is in pixels.",
        ),
        measures=measures(),
    log:
        f"{SUBSET_LOGS}/measure_samples.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("appearance.summarise:measure_samples", seed=config["seed"]),
    run:
        run_step(locals())
