# Generated tables of one and of two populations, whose columns are not Gaussian.

from experiments.populations import POPULATION_COUNTS, SHAPE_NAMES

GENERATED = f"populations{SUFFIX}"  # no digits are involved, so the data sets share these results


rule populations:
    """The components found in skewed, bounded, counted, zero-laden and rated populations."""
    input:
        section("populations", "Populations in columns that are not Gaussian", scope="optional"),


rule cluster_populations:
    input:
        ALL_KERNELS,
    output:
        found=f"results/{GENERATED}/draw{{draw}}/{{shape}}{{populations}}.csv",
    log:
        f"logs/{GENERATED}/draw{{draw}}/{{shape}}{{populations}}.log",
    wildcard_constraints:
        shape="|".join(SHAPE_NAMES),
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "populations.compute:cluster_table",
            seed=config["seed"],
            size=config["populations"]["size"],
            max_k=config["populations"]["max_k"],
            gaussian_max_k=config["populations"]["gaussian_max_k"],
        ),
    run:
        run_step(locals())


rule populations_tables:
    input:
        found=expand(
            rules.cluster_populations.output.found,
            shape=SHAPE_NAMES,
            populations=POPULATION_COUNTS,
            draw=range(1, config["populations"]["seeds"] + 1),
        ),
    output:
        means=table(
            "populations",
            "The components found in tables of one population and of two. For two, the mean "
            "adjusted Rand index (ARI) between components and populations, and how far it lies "
            "below that of the true model's classifier. The intervals resample the tables.",
        ),
        runs=table(
            "populations_by_draw",
            "The components that each method found in every generated table, and for two "
            "populations its adjusted Rand index beside the true model's.",
        ),
    log:
        f"{LOGS}/populations_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("populations.summarise:summarise", seed=config["seed"]),
    run:
        run_step(locals())


rule draw_populations:
    input:
        runs=table_file("populations_by_draw"),
    output:
        figure=figure(
            "populations_found",
            "A mark for each generated table and method. Black lines are the true number of "
            "populations, and in (c) the mean index of the true model's classifier.",
        ),
    log:
        f"{LOGS}/draw_populations.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("populations.draw:draw"),
    run:
        run_step(locals())
