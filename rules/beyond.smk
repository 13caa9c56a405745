# The library's defaults beside the paper's protocol, and beside scikit-learn's density estimators.

from experiments.beyond.models import FITS


rule beyond:
    """An ablation from the paper's MDAG/n to the library's defaults, and recovery by search."""
    input:
        section("beyond", "Beyond the paper", scope="optional"),


rule fit_ablation:
    input:
        ALL_KERNELS,
        train=f"{RESULTS}/digit{{digit}}/train.npz",
    output:
        model=f"{RESULTS}/digit{{digit}}/beyond/{{fit}}.json",
        summary=f"{RESULTS}/digit{{digit}}/beyond/{{fit}}.csv",
    log:
        f"{LOGS}/digit{{digit}}/fit_ablation_{{fit}}.log",
    wildcard_constraints:
        fit="|".join(FITS),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "beyond.compute:fit_step",
            seed=config["seed"],
            dequantise=config["dequantise"],
            max_k=config["beyond"]["max_k"],
        ),
    run:
        run_step(locals())


rule score_ablation:
    input:
        models=[f"{RESULTS}/digit{{digit}}/beyond/{fit}.json" for fit in FITS],
        test=f"{RESULTS}/digit{{digit}}/test.npz",
    output:
        scores=f"{RESULTS}/digit{{digit}}/beyond/image_scores.csv",
    log:
        f"{LOGS}/digit{{digit}}/score_ablation.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("beyond.compute:score_steps"),
    run:
        run_step(locals())


rule score_density_peers:
    input:
        train=f"{RESULTS}/digit{{digit}}/train.npz",
        test=f"{RESULTS}/digit{{digit}}/test.npz",
    output:
        scores=f"{RESULTS}/digit{{digit}}/beyond/peer_scores.csv",
        choices=f"{RESULTS}/digit{{digit}}/beyond/peer_choices.csv",
    log:
        f"{LOGS}/digit{{digit}}/score_density_peers.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "beyond.peers:score_peers",
            seed=config["seed"],
            validation_share=config["validation_share"],
            max_k=config["beyond"]["max_k"],
        ),
    run:
        run_step(locals())


rule ablation_tables:
    input:
        paper_scores=per_digit("image_scores.csv", STUDY_DIGITS, [NAME]),
        paper_fits=per_digit("selection.csv", STUDY_DIGITS, [NAME]),
        step_scores=per_digit("beyond/image_scores.csv", STUDY_DIGITS, [NAME]),
        step_fits=[
            file for fit in FITS for file in per_digit(f"beyond/{fit}.csv", STUDY_DIGITS, [NAME])
        ],
        peer_scores=per_digit("beyond/peer_scores.csv", STUDY_DIGITS, [NAME]),
        peer_choices=per_digit("beyond/peer_choices.csv", STUDY_DIGITS, [NAME]),
    output:
        ablation=table(
            "ablation",
            "Test log scores in nats per image; higher is better. The mean and the median are "
            "taken for each digit, then averaged over digits, as are k and the processor seconds "
            "of the search over k. Steps that only predict differently share a fit.",
        ),
        by_digit=table(
            "ablation_by_digit",
            "Each digit's mean and median test log score under each model, with its number of "
            "components and the settings that tuning chose.",
        ),
    log:
        f"{LOGS}/ablation_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("beyond.summarise:summarise_ablation", seed=config["seed"]),
    run:
        run_step(locals())


rule draw_ablation:
    input:
        ablation=table_file("ablation"),
    output:
        figure=figure(
            "ablation_gains",
            "Each model's test log score less that of the paper's MDAG/n, with 95% intervals "
            "paired on the test images. Each of the library's steps (circles) keeps those above "
            "it. Squares are scikit-learn's estimators, each with a tuned transform of the pixels.",
        ),
    log:
        f"{LOGS}/draw_ablation.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("beyond.draw:draw"),
    run:
        run_step(locals())


rule try_searches:
    input:
        ALL_KERNELS,
        cases=rules.draw_random_cases.output.cases,
    output:
        learned=f"results/{GOLD}/pair{{draw}}/searches.csv",
    log:
        f"logs/{GOLD}/pair{{draw}}/try_searches.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "beyond.compute:learn_with_each_search",
            seed=config["seed"],
            size=max(config["gold_standard"]["sizes"]),
            max_k=config["beyond"]["max_k"],
        ),
    run:
        run_step(locals())


rule search_recovery_table:
    input:
        paper=per_draw("learned.csv", config["beyond"]["seeds"], "pair"),
        learned=per_draw("searches.csv", config["beyond"]["seeds"], "pair"),
    output:
        recovery=table(
            "search_recovery",
            "Recovery of random pairs of graphs by each search: pairs for which three components "
            "were chosen, components whose graph is in the true equivalence class, and the mean "
            "arc differences of a matched component.",
        ),
    log:
        f"{LOGS}/search_recovery_table.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("beyond.summarise:summarise_recovery", seed=config["seed"]),
    run:
        run_step(locals())
