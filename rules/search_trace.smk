# Section 6: does the criterion that guides search lead to better models?


rule search_trace:
    """Figure 4: Cheeseman-Stutz for every model that structure search passes through."""
    input:
        section("search_trace", "Does the search criterion guide well?"),


rule trace_search:
    input:
        KERNELS,
        train=f"results/{{run}}/digit{FEATURED}/train.npz",
    output:
        trace=f"results/{{run}}/digit{FEATURED}/trace.csv",
        candidates=f"results/{{run}}/digit{FEATURED}/timed_candidates.csv",
    log:
        "logs/{run}/trace_search.log",
    priority: 1  # the longest job: start it early, so that it does not run alone at the end
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "search_trace.compute:trace_search",
            seed=config["seed"],
            digit=FEATURED,
            replicate=replicate_of,
            protocol=digit_protocol("mdag", without=["n_init"]),
            **config["search_trace"],
        ),
    run:
        run_step(locals())


rule count_decreases:
    input:
        traces=per_digit("trace.csv", [FEATURED], JUDGED_RUNS),
    output:
        table=table(
            "trace",
            "Each structure that search passed through: its phase, the component changed, its "
            "arcs, its neighbours and its Cheeseman-Stutz score.",
        ),
        measures=measures(),
    log:
        f"{LOGS}/count_decreases.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("search_trace.summarise:count_decreases", seed=config["seed"]),
    run:
        run_step(locals())


rule figure4:
    input:
        trace=table_file("trace"),
    output:
        figure=figure(
            "figure4",
            "The Cheeseman-Stutz score of each intermediate model. Within a phase, search "
            "finishes one component before it turns to the next.",
        ),
    log:
        f"{LOGS}/figure4.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("search_trace.draw:draw"),
    run:
        run_step(locals())
