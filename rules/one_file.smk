# The engine's fits, checked by the method in one file.


rule one_file:
    """One digit's chosen fits, repeated with mdaglib/paper.py."""
    input:
        section("one_file", "The method in one file", scope="digits"),


rule repeat_fits:
    input:
        models=chosen_models([NAME]),
        train=f"{RESULTS}/digit{SHOWN}/train.npz",
        test=f"{RESULTS}/digit{SHOWN}/test.npz",
    output:
        table=table(
            "one_file",
            "The engine's chosen fits, and the same fits made by mdaglib/paper.py. An arc differs "
            "if only one has it, or if the two point it different ways.",
        ),
    log:
        f"{SUBSET_LOGS}/repeat_fits.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "one_file.compute:repeat_fits",
            digit=SHOWN,
            seed=config["seed"],
            protocols={family: digit_protocol(family) for family in FAMILIES},
        ),
    run:
        run_step(locals())
