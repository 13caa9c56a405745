# What the digit models look like.


rule pixel_arcs:
    """The arcs of one digit's components, on the pixel grid."""
    input:
        section("pixel_arcs", "The graphs on the pixel grid", scope="digits"),


rule measure_arcs:
    input:
        models=per_digit("chosen/mdag.json", [SHOWN], JUDGED_RUNS),
    output:
        table=table(
            "arc_lengths",
            "The arcs of the same components by length. A pixel's eight neighbours lie at length "
            "1.",
        ),
        measures=measures(),
    log:
        f"{SUBSET_LOGS}/measure_arcs.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("pixel_arcs.summarise:measure_arcs", digit=SHOWN, seed=config["seed"]),
    run:
        run_step(locals())


rule draw_pixel_arcs:
    input:
        model=f"results/{SHOWN_RUN}/digit{SHOWN}/chosen/mdag.json",
    output:
        figure=figure(
            "pixel_arcs",
            "Each MDAG/n component's arcs over its mean image. A short arc is darker and wider "
            "the stronger the correlation of its ends, given the child's other parents. "
            "Directions are left out, as the data does not identify them all.",
        ),
    log:
        f"{SUBSET_LOGS}/draw_pixel_arcs.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("pixel_arcs.draw:draw"),
    run:
        run_step(locals())
