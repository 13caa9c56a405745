# What the digit models look like, and their two uses: compression and classification.


rule pixel_arcs:
    """The arcs of one digit's components, on the pixel grid."""
    input:
        section(
            "pixel_arcs",
            "The graphs on the pixel grid",
            scope="digits",
            figures=["pixel_arcs"],
            tables=["arc_lengths"],
            measured=True,
        ),


rule measure_arcs:
    input:
        model=f"{RESULTS}/digit{SHOWN}/chosen/mdag.json",
    output:
        table=table("arc_lengths"),
        measures=measures("pixel_arcs"),
    log:
        f"{SUBSET_LOGS}/measure_arcs.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.arc_lengths:measure_arcs", digit=SHOWN),
    script:
        STEP


rule draw_pixel_arcs:
    input:
        model=rules.measure_arcs.input.model,
    output:
        figure=figure("pixel_arcs"),
    log:
        f"{SUBSET_LOGS}/draw_pixel_arcs.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.arcs_figure:draw"),
    script:
        STEP


rule compression:
    """Bits per pixel for each family."""
    input:
        section("compression", "Compression", scope="digits", tables=["compression"], measured=True),


rule count_bits:
    input:
        image_scores=per_digit("image_scores.csv"),
    output:
        table=table("compression"),
        measures=measures("compression"),
    log:
        f"{SUBSET_LOGS}/count_bits.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.compression:count_bits", seed=config["seed"], dequantise=config["dequantise"]),
    script:
        STEP


rule classification:
    """Digit classification from the per-digit models of each family."""
    input:
        section(
            "classification",
            "Classification",
            figures=["confusion_matrices"],
            tables=["classification", "confusion"],
            measured=True,
        ),


rule classify:
    input:
        models=expand(
            "results/{{run}}/digit{digit}/chosen/{family}.json",
            family=FAMILIES,
            digit=STUDY_DIGITS,
        ),
        trains=per_digit("train.npz", STUDY_DIGITS, ["{run}"]),
        tests=per_digit("test.npz", STUDY_DIGITS, ["{run}"]),
    output:
        predictions="results/{run}/predictions.csv",
    log:
        "logs/{run}/classify.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.classify:classify", digits=STUDY_DIGITS, replicate=replicate_of),
    script:
        STEP


rule count_errors:
    input:
        predictions=expand("results/{run}/predictions.csv", run=RUNS),
    output:
        table=table("classification"),
        confusion=table("confusion"),
        measures=measures("classification"),
    log:
        f"{LOGS}/count_errors.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.error_rates:count_errors", seed=config["seed"]),
    script:
        STEP


rule draw_confusion:
    input:
        confusion=plain(table("confusion")),
    output:
        figure=figure("confusion_matrices"),
    log:
        f"{LOGS}/draw_confusion.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.confusion_figure:draw"),
    script:
        STEP
