# Sections 4 and 6: what it would cost to score every candidate properly.


rule simple_search:
    """Section 4's simple search-and-score: run on the gold standard, extrapolated for a digit."""
    input:
        section("simple_search", "Simple search-and-score"),


rule race_searches:
    input:
        KERNELS,
        cases=gold_cases(),
    output:
        race=f"results/{GOLD}/draw{{draw}}/simple_search.csv",
    log:
        f"logs/{GOLD}/draw{{draw}}/race_searches.log",
    priority: 1  # long jobs start early, so that none runs alone at the end
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        step(
            "simple_search.compute:race_searches",
            seed=config["seed"],
            size=config["simple_search"]["size"],
            protocol=gold_protocol(),
        ),
    run:
        run_step(locals())


rule compare_searches:
    input:
        races=per_draw("simple_search.csv", config["simple_search"]["seeds"]),
        trace=f"results/{SHOWN_RUN}/digit{FEATURED}/trace.csv",
        candidates=f"results/{SHOWN_RUN}/digit{FEATURED}/timed_candidates.csv",
    output:
        table=table(
            "simple_search",
            "Both methods with k = 3, from the same initial parameters. Means over draws; arc "
            "differences are per component, and models scored counts Cheeseman-Stutz scores.",
        ),
        cost=table(
            "simple_search_cost",
            "The cost of simple search-and-score for a digit, extrapolated from timed candidates.",
        ),
        measures=measures(),
    log:
        f"{LOGS}/compare_searches.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("simple_search.summarise:compare_searches", seed=config["seed"]),
    run:
        run_step(locals())
