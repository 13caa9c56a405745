# One fit per digit, family and k; selection by Cheeseman-Stutz; then the test log scores.


# Tracking this rule's code would refit everything on any change to the library, and numba notices
# changes by itself. ancient() is no way out: when an ancient input is remade, Snakemake 9.27 skips
# the jobs that need it, even those whose outputs are missing.
rule compile_kernels:
    """Fill numba's cache once, so that parallel fits do not each compile the search."""
    output:
        stamp=KERNELS,
    log:
        "logs/compile_kernels.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("kernels:warm_up", track_code=False),
    script:
        STEP


rule fit:
    input:
        KERNELS,
        train="results/{run}/digit{digit}/train.npz",
    output:
        model="results/{run}/digit{digit}/{family}/k{k}.json",
        timing="results/{run}/digit{digit}/{family}/k{k}.time.csv",
    log:
        "logs/{run}/digit{digit}/fit_{family}_k{k}.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step(
            "digits.fit:fit_digit",
            seed=config["seed"],
            replicate=replicate_of,
            protocol=lambda wildcards: digit_protocol(wildcards.family),
        ),
    script:
        STEP


rule select:
    """Choose k for each family. This rule never sees the test images."""
    input:
        models=[f"results/{{run}}/digit{{digit}}/{name}" for name in fit_names("json")],
    output:
        selection="results/{run}/digit{digit}/selection.csv",
        chosen=[f"results/{{run}}/digit{{digit}}/chosen/{family}.json" for family in FAMILIES],
    log:
        "logs/{run}/digit{digit}/select.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.selection:select_models", replicate=replicate_of),
    script:
        STEP


rule score:
    input:
        models=rules.select.input.models,
        selection=rules.select.output.selection,
        test=rules.split.output.test,
    output:
        scores="results/{run}/digit{digit}/scores.csv",
        image_scores="results/{run}/digit{digit}/image_scores.csv",
    log:
        "logs/{run}/digit{digit}/score.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        step("digits.score:score_models"),
    script:
        STEP
