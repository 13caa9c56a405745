# A researcher's own models in the digit study. Without any, the report has no such section.

if RIVALS:

    rule rivals:
        """The models of the setting `rivals`, beside MDAG."""
        input:
            section("rivals", "Other models", scope="digits"),

    rule fit_rival:
        input:
            train=rules.split.output.train,
            test=rules.split.output.test,
        output:
            model="results/{run}/digit{digit}/rivals/{rival}/model.csv",
            image_scores="results/{run}/digit{digit}/rivals/{rival}/image_scores.csv",
        log:
            "logs/{run}/digit{digit}/fit_rival_{rival}.log",
        wildcard_constraints:
            rival="|".join(RIVALS),
        conda:
            ENVIRONMENT
        resources:
            **LONG,
        params:
            step(
                "rivals.compute:fit_rival",
                seed=config["seed"],
                replicate=replicate_of,
                stated=lambda wildcards: config["rivals"][wildcards.rival],
                code=lambda wildcards: RIVALS[wildcards.rival].code(),
                validation_share=config["validation_share"],
            ),
        run:
            run_step(locals())

    rule compare_rivals:
        input:
            image_scores=per_digit("image_scores.csv"),
            rival_scores=per_rival("image_scores.csv"),
            rival_models=per_rival("model.csv"),
        output:
            table=table(
                "rivals",
                "Means over digits and splits. Scores and leads are in nats per image, and a "
                "negative lead is the rival's. Seconds are for the whole search over k.",
            ),
            models=table("rival_models", "Each rival's chosen k and test score on every split."),
        log:
            f"{SUBSET_LOGS}/compare_rivals.log",
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step("rivals.summarise:compare_rivals", seed=config["seed"]),
        run:
            run_step(locals())
