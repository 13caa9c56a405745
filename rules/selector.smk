# Is Cheeseman-Stutz a good selector? Against the test score, and against Monte Carlo.


rule selection:
    """Cheeseman-Stutz and the test score against k, and the score that its choice loses."""
    input:
        section(
            "selection",
            "Choosing the number of components",
            scope="digits",
            figures=["scores_by_k"],
            tables=["selection_loss", "candidates"],
            measured=True,
        ),


rule measure_selection_loss:
    input:
        scores=per_digit("scores.csv"),
    output:
        candidates=table("candidates"),
        table=table("selection_loss"),
        measures=measures("selection"),
    log:
        f"{SUBSET_LOGS}/measure_selection_loss.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("selector.loss:measure_loss", seed=config["seed"]),
    script:
        STEP


rule draw_scores_by_k:
    input:
        candidates=plain(table("candidates")),
    output:
        figure=figure("scores_by_k"),
    log:
        f"{SUBSET_LOGS}/draw_scores_by_k.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("selector.curves_figure:draw"),
    script:
        STEP


rule marginal_likelihood:
    """Cheeseman-Stutz and BIC beside a Monte Carlo estimate of the marginal likelihood."""
    input:
        section(
            "marginal_likelihood",
            "Cheeseman-Stutz, BIC and Monte Carlo",
            figures=["approximation_errors"],
            tables=["approximations", "marginal_likelihoods", "monte_carlo_check"],
            measured=True,
        ),


rule estimate_marginal_likelihoods:
    input:
        KERNELS,
        cases=gold_cases(),
    output:
        estimates=f"results/{GOLD}/draw{{draw}}/marginal_likelihoods.csv",
    log:
        f"logs/{GOLD}/draw{{draw}}/marginal_likelihoods.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "selector.estimates:estimate_all",
            seed=config["seed"],
            protocol=gold_protocol(),
            **{k: v for k, v in config["marginal_likelihood"].items() if k != "seeds"},
        ),
    script:
        STEP


rule compare_approximations:
    input:
        estimates=per_draw("marginal_likelihoods.csv", config["marginal_likelihood"]["seeds"]),
    output:
        table=table("approximations"),
        runs=table("marginal_likelihoods"),
        check=table("monte_carlo_check"),
        measures=measures("marginal_likelihood"),
    log:
        f"{LOGS}/compare_approximations.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("selector.summary:summarise", seed=config["seed"]),
    script:
        STEP


rule draw_approximation_errors:
    input:
        runs=plain(table("marginal_likelihoods")),
    output:
        figure=figure("approximation_errors"),
    log:
        f"{LOGS}/draw_approximation_errors.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("selector.errors_figure:draw"),
    script:
        STEP
