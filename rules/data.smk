# Getting the digits, shrinking them to 8 x 8, and splitting them.

if config["dataset"] == "cedar":

    rule fetch_cedar:
        """The checksum fixes the content, so a change of its source reruns nothing."""
        output:
            archive="data/cedar/a2digits.zip",
        log:
            "logs/cedar/fetch.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step("digits.download:fetch", track_code=False, sha256=config["cedar"]["sha256"]),
            data_dir=untracked(config["data_dir"]),
            urls=untracked(config["cedar"]["urls"]),
            retries=untracked(config["cedar"]["retries"]),
            timeout=untracked(config["cedar"]["timeout"]),
        run:
            run_step(locals())

    rule prepare_cedar:
        input:
            archive=rules.fetch_cedar.output.archive,
        output:
            images=f"{RESULTS}/images{{smoothed}}.npz",
        log:
            f"{LOGS}/prepare{{smoothed}}.log",
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step("digits.images:prepare_cedar", smoothing=smoothing_of),
        run:
            run_step(locals())

elif config["dataset"] == "usps":

    rule fetch_usps:
        """The checksum fixes the content, so a change of its source reruns nothing."""
        output:
            archive="data/usps/zip.{part,train|test}.gz",
        log:
            "logs/usps/fetch_{part}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step(
                "digits.download:fetch",
                track_code=False,
                sha256=lambda w: config["usps"][f"{w.part}_sha256"],
            ),
            data_dir=untracked(config["data_dir"]),
            urls=lambda w, output: [f"{config['usps']['url'].rstrip('/')}/zip.{w.part}.gz"],
            retries=untracked(config["usps"]["retries"]),
            timeout=untracked(config["usps"]["timeout"]),
        run:
            run_step(locals())

    rule prepare_usps:
        input:
            archives=expand("data/usps/zip.{part}.gz", part=["train", "test"]),
        output:
            images=f"{RESULTS}/images{{smoothed}}.npz",
        log:
            f"{LOGS}/prepare{{smoothed}}.log",
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step("digits.images:prepare_usps", smoothing=smoothing_of),
        run:
            run_step(locals())

elif config["dataset"] == "own":

    rule prepare_own:
        output:
            images=f"{RESULTS}/images{{smoothed}}.npz",
        log:
            f"{LOGS}/prepare{{smoothed}}.log",
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step(
                "digits.images:prepare_own",
                smoothing=smoothing_of,
                sha256=config["own"]["sha256"],
                invert=config["own"]["invert"],
            ),
            path=untracked(config["own"]["path"]),
        run:
            run_step(locals())

else:

    rule prepare_mnist5k:
        output:
            images=f"{RESULTS}/images{{smoothed}}.npz",
        log:
            f"{LOGS}/prepare{{smoothed}}.log",
        conda:
            ENVIRONMENT
        resources:
            **SHORT,
        params:
            step("digits.images:prepare_mnist5k", smoothing=smoothing_of),
        run:
            run_step(locals())


rule split:
    input:
        images=f"{RESULTS}/images.npz",
    output:
        train="results/{run}/digit{digit}/train.npz",
        test="results/{run}/digit{digit}/test.npz",
    log:
        "logs/{run}/digit{digit}/split.log",
    conda:
        ENVIRONMENT
    resources:
        **SHORT,
    params:
        splitting(config["dequantise"]),
    run:
        run_step(locals())
