# How search behaves: Figure 4, the cost of simple search-and-score, and the schedules.


rule search_trace:
    """Figure 4: Cheeseman-Stutz for every model that structure search passes through."""
    input:
        section(
            "search_trace",
            "Does the search criterion guide well?",
            figures=["figure4"],
            tables=["trace"],
            measured=True,
        ),


rule trace_search:
    input:
        KERNELS,
        train=f"{RESULTS}/digit{FEATURED}/train.npz",
    output:
        trace=f"{RESULTS}/digit{FEATURED}/trace.csv",
        candidates=f"{RESULTS}/digit{FEATURED}/timed_candidates.csv",
    log:
        f"{LOGS}/trace_search.log",
    priority: 1  # the longest job: start it early, so that it does not run alone at the end
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "search.trace:trace_search",
            seed=config["seed"],
            digit=FEATURED,
            protocol=digit_protocol("mdag", without=["n_init"]),
            **config["search_trace"],
        ),
    script:
        STEP


rule count_decreases:
    input:
        trace=rules.trace_search.output.trace,
    output:
        table=table("trace"),
        measures=measures("search_trace"),
    log:
        f"{LOGS}/count_decreases.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("search.decreases:count_decreases"),
    script:
        STEP


rule figure4:
    input:
        trace=plain(table("trace")),
    output:
        figure=figure("figure4"),
    log:
        f"{LOGS}/figure4.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("search.figure4:draw"),
    script:
        STEP


rule simple_search:
    """Section 4's simple search-and-score: run on the gold standard, extrapolated for a digit."""
    input:
        section(
            "simple_search",
            "Simple search-and-score",
            tables=["simple_search", "simple_search_cost"],
            measured=True,
        ),


rule race_searches:
    input:
        KERNELS,
        cases=gold_cases(),
    output:
        race=f"results/{GOLD}/draw{{draw}}/simple_search.csv",
    log:
        f"logs/{GOLD}/draw{{draw}}/race_searches.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "search.race:race_searches",
            seed=config["seed"],
            size=config["simple_search"]["size"],
            protocol=gold_protocol(),
        ),
    script:
        STEP


rule compare_searches:
    input:
        races=per_draw("simple_search.csv", config["simple_search"]["seeds"]),
        trace=rules.trace_search.output.trace,
        candidates=rules.trace_search.output.candidates,
    output:
        table=table("simple_search"),
        cost=table("simple_search_cost"),
        measures=measures("simple_search"),
    log:
        f"{LOGS}/compare_searches.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("search.cost:compare_searches", seed=config["seed"]),
    script:
        STEP


rule schedules:
    """1, 10 and converged EM steps between searches, by test score and time."""
    input:
        section("schedules", "Schedules", tables=["schedules"], measured=True),


rule try_schedules:
    input:
        KERNELS,
        train=f"{RESULTS}/digit{{digit}}/train.npz",
        test=f"{RESULTS}/digit{{digit}}/test.npz",
    output:
        trials=f"{RESULTS}/digit{{digit}}/schedules.csv",
    log:
        f"{LOGS}/digit{{digit}}/try_schedules.log",
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "search.schedules:try_schedules",
            seed=config["seed"],
            protocol=digit_protocol("mdag", without=["schedule", "n_init"]),
            **config["schedules"],
        ),
    script:
        STEP


rule compare_schedules:
    input:
        trials=per_digit("schedules.csv", STUDY_DIGITS, [NAME]),
    output:
        table=table("schedules"),
        measures=measures("schedules"),
    log:
        f"{LOGS}/compare_schedules.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("search.schedule_summary:summarise", seed=config["seed"]),
    script:
        STEP
