# What the digit study's results owe to two choices of ours: smoothing and dequantising.


wildcard_constraints:
    counterpart="|".join(map(re.escape, COUNTERPARTS)),


rule dequantising:
    """The digit study with and without smoothing, and with and without the added noise."""
    input:
        section("dequantising", "Smoothing and dequantising"),


rule split_counterpart:
    """The study's split, of images that are prepared another way."""
    input:
        images=lambda wildcards: f"{RESULTS}/images{COUNTERPARTS[wildcards.counterpart][0]}.npz",
    output:
        train="results/{run}/digit{digit}/{counterpart}/train.npz",
        test="results/{run}/digit{digit}/{counterpart}/test.npz",
    log:
        "logs/{run}/digit{digit}/split_{counterpart}.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        splitting(counterpart_dequantises),
    run:
        run_step(locals())


rule score_counterpart:
    input:
        KERNELS,
        train=rules.split_counterpart.output.train,
        test=rules.split_counterpart.output.test,
    output:
        image_scores="results/{run}/digit{digit}/{counterpart}/image_scores.csv",
        chosen="results/{run}/digit{digit}/{counterpart}/chosen.csv",
    log:
        "logs/{run}/digit{digit}/score_{counterpart}.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "dequantising.compute:score_counterpart",
            seed=config["seed"],
            replicate=replicate_of,
            max_k=config["digit_study"]["max_k"],
            protocols=counterpart_protocols,
        ),
    run:
        run_step(locals())


rule compare_dequantising:
    input:
        image_scores=per_digit("image_scores.csv", STUDY_DIGITS)
        + per_counterpart("image_scores.csv"),
        models=per_digit("selection.csv", STUDY_DIGITS) + per_counterpart("chosen.csv"),
    output:
        means=table(
            "dequantising",
            "Test log scores and MDAG/n's lead in nats per image, its gains in percent, and the "
            "sizes of the chosen models. Means over digits and splits.",
        ),
        by_digit=table(
            "dequantising_by_digit",
            "MDAG/n's lead over MFULL/n on each digit, in nats per image.",
        ),
    log:
        f"{LOGS}/compare_dequantising.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "dequantising.summarise:compare_variants",
            seed=config["seed"],
            variants=[
                (SMOOTHINGS[smoothed], dequantise)
                for smoothed, dequantise in [("", config["dequantise"]), *COUNTERPARTS.values()]
            ],
        ),
    run:
        run_step(locals())
