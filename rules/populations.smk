# Generated tables of one and of two populations, whose columns are not Gaussian; and wide ones.

from experiments.populations import POPULATION_COUNTS, SHAPE_NAMES

GENERATED = f"populations{SUFFIX}"  # no digits are involved, so the data sets share these results


rule populations:
    """The components found in populations that are not Gaussian, and among irrelevant columns."""
    input:
        section("populations", "Populations in skewed and in wide tables", scope="optional"),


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


rule cluster_wide:
    input:
        ALL_KERNELS,
    output:
        found=f"results/{GENERATED}/draw{{draw}}/wide{{irrelevant}}.csv",
    log:
        f"logs/{GENERATED}/draw{{draw}}/wide{{irrelevant}}.log",
    wildcard_constraints:
        irrelevant=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "populations.wide:cluster_table",
            seed=config["seed"],
            size=config["populations"]["wide_size"],
            max_k=config["populations"]["max_k"],
            gaussian_max_k=config["populations"]["gaussian_max_k"],
        ),
    run:
        run_step(locals())


rule wide_tables:
    input:
        found=expand(
            rules.cluster_wide.output.found,
            irrelevant=config["populations"]["irrelevant"],
            draw=range(1, config["populations"]["seeds"] + 1),
        ),
    output:
        means=table(
            "wide",
            "Three groups among irrelevant columns: how often k is 3, the mean adjusted Rand "
            "index (ARI), and how many of the three defining columns, and of the others, are "
            "given a role other than common, on average.",
        ),
        runs=table("wide_by_draw", "The same for every generated table."),
    log:
        f"{LOGS}/wide_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("populations.summarise:summarise_wide"),
    run:
        run_step(locals())


rule draw_wide:
    input:
        runs=table_file("wide_by_draw"),
    output:
        figure=figure(
            "wide_found",
            "Agreement with three groups that three columns define, as irrelevant columns are "
            "added. Lines join the means, and faint marks are single tables.",
        ),
    log:
        f"{LOGS}/draw_wide.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("populations.draw:draw_wide"),
    run:
        run_step(locals())
