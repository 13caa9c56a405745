# Settings, paths and helpers that the rule files share.

import csv
import os
import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

sys.path.insert(0, workflow.basedir)

from experiments.digits.notation import ALL_IMAGES, FAMILIES
from experiments.rivals.rival import Rival
from experiments.shared.verdicts import shown_digit, unmet_needs
from experiments.workflow.consistency import ARCHIVES, check_consistency
from experiments.workflow.console import NOTE, REPORT_LINE, summary
from experiments.workflow.fingerprint import fingerprint
from experiments.workflow.lock import clear_stale_lock
from experiments.workflow.own_images import adopt_own_images
from experiments.workflow.sections import Section, caption_file
from experiments.workflow.settings import checked
from experiments.workflow.shared_fits import changed_settings, fit_settings
from experiments.workflow.workers import Workers, describe
from mdaglib.errors import MDAGError

STATE = Path(".snakemake")
# Snakemake then tracks the libraries' versions itself, and may have none of them installed.
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method

try:
    config.update(checked(config))
    check_consistency(config)
    RIVALS = {name: Rival.of(name, stated) for name, stated in config["rivals"].items()}
    if workflow.is_main_process and not IN_CONDA:
        for rival in RIVALS.values():
            rival.check()
    if config["dataset"] == "own":
        adopt_own_images(config, STATE / "own_images.json", workflow.is_main_process)
except MDAGError as error:
    sys.exit(f"{error}\nEvery setting is explained in config/config.yaml.")

if workflow.is_main_process:
    clear_stale_lock(STATE)

WORKERS = Workers()
EXPERIMENTS = Path(workflow.basedir, "experiments")
ENVIRONMENT = f"{workflow.basedir}/rules/environment.yml"
SHORT = {"mem_mb": 1000, "runtime": 10}
LONG = {"mem_mb": 1000, "runtime": 60}

# All the digits of the study, and those that this run was asked for.
STUDY_DIGITS = sorted(config["digit_study"]["digits"])
DIGITS = sorted(config["digits"] or STUDY_DIGITS)
PARTIAL = DIGITS != STUDY_DIGITS
FEATURED = config["digit_study"]["featured_digit"]
SHOWN = shown_digit(DIGITS, config["digit_study"])

SUFFIX = f"-{config['label']}" if config["label"] else ""
SHARED = f"{config['dataset']}{SUFFIX}"
# A run on some of the digits reports in a folder of its own, and leaves the full report alone.
SUBSET = f"{SHARED}/digits-{'-'.join(map(str,DIGITS))}" if PARTIAL else SHARED
# It shares the full run's fits only if it has their settings.
CHANGED = changed_settings(Path("results", SHARED, "settings.json"), fit_settings(config))
NAME = SUBSET if CHANGED else SHARED
# One folder under results/ per replicate of the digit study.
RUNS = [NAME, *(f"{NAME}/replicate{r}" for r in range(2, config["replicates"] + 1))]
# The fits of Table 1 and Figures 3 and 4. On cedar they take all the images, as the paper's did.
SHOWN_RUN = f"{NAME}/all" if config["dataset"] == "cedar" else NAME
# The fits on which claims about those figures are judged. Two would give too narrow an interval.
JUDGED_RUNS = [SHOWN_RUN] if len(RUNS) == 1 else list(dict.fromkeys([SHOWN_RUN, *RUNS]))
RESULTS = f"results/{NAME}"
LOGS = f"logs/{NAME}"
REPORTS = f"reports/{NAME}"
SUBSET_REPORTS = f"reports/{SUBSET}"
SUBSET_LOGS = f"logs/{SUBSET}"
REPORT = f"{SUBSET_REPORTS}/report.html"

# The smoothings of the images, by the ending of their file's name. The study's own has none.
SMOOTHINGS = {"": config["images"]["smoothing"]} | {
    f"-smoothing{smoothing:.12g}": smoothing
    for smoothing in config["dequantising"]["smoothings"]
    if smoothing != config["images"]["smoothing"]
}
# The study's counterparts by folder: the ending of their images' file, and whether they dequantise.
COUNTERPARTS = {
    **{f"counterpart{smoothed}": (smoothed, not config["dequantise"]) for smoothed in SMOOTHINGS},
    **{smoothed[1:]: (smoothed, config["dequantise"]) for smoothed in SMOOTHINGS if smoothed},
}

# The gold standard involves no digits, so the data sets share its results.
GOLD = f"gold_standard{SUFFIX}"
# The paper's experiments need only the kernels for Gaussian columns without gaps.
KERNELS = "results/kernels.compiled"
ALL_KERNELS = "results/all_kernels.compiled"

SECTIONS = []
CAPTIONS = {}


wildcard_constraints:
    run=rf"{re.escape(NAME)}(/replicate\d+|/all)?",
    digit=r"\d",
    family="|".join(FAMILIES),
    k=r"[1-9]\d*",
    draw=r"[1-9]\d*",
    smoothed=r"(-smoothing[\d.e+-]+)?",


def step(name, /, track_code=True, **settings):
    """The first param of a rule: the function to call, as "module:function", and its settings.

    Snakemake reruns the rule when a setting, or any code that the module imports, has changed.
    A callable setting receives the wildcards.
    """
    home, function = f"experiments.{name}".split(":")
    return lambda wildcards: {
        "module": home,
        "function": function,
        "code": fingerprint(home, versions=not IN_CONDA) if track_code else None,
        "settings": {
            key: value(wildcards) if callable(value) else value for key, value in settings.items()
        },
    }


def untracked(value):
    """A param whose change reruns nothing. Snakemake leaves those that take `output` unrecorded."""
    return lambda wildcards, output: value


def run_step(job):
    """Every rule's action: hand the job, which is `locals()` in a `run` block, to a worker."""
    try:
        WORKERS.run(describe(job), job["conda_env"])
    except MDAGError as error:
        raise WorkflowError(str(error)) from None


def section(name, title, scope="full"):
    """Begin a section of the report. The results declared from here on are its target's input."""
    home = Section(name, title, SUBSET_REPORTS if scope == "digits" else REPORTS, scope)
    SECTIONS.append(home)
    return lambda wildcards: home.files()


def figure(name, caption):
    """Declare a figure of the current section, as PDF and PNG."""
    pdf, png = (SECTIONS[-1].add(f"figures/{name}.{end}") for end in ("pdf", "png"))
    return [pdf, captioned(png, SECTIONS[-1].title, caption)]


def table(name, caption):
    """Declare a CSV table of the current section."""
    return captioned(SECTIONS[-1].add(f"tables/{name}.csv"), SECTIONS[-1].title, caption)


def latex(name):
    return SECTIONS[-1].add(f"tables/{name}.tex")


def measures():
    """Declare the file of estimates from which the current section's claims are judged."""
    return SECTIONS[-1].add(f"measures/{SECTIONS[-1].name}.csv")


def captioned(path, category, caption):
    """Give a result its caption, in report.html and in `snakemake --report`."""
    name = Path(path).stem
    CAPTIONS[name] = caption
    return report(path, caption=caption_file(STATE / "captions", name, caption), category=category)


def table_file(name):
    """A declared table's path, for use as an input."""
    (path,) = files_of(SECTIONS, f"tables/{name}.csv")
    return path


def files_of(sections, kind=""):
    return [file for s in sections for file in s.files(kind)]


def source(path):
    """A file in experiments/, by a relative path, so that moving the folder reruns nothing."""
    return os.path.relpath(EXPERIMENTS / path)


def targets():
    """What was asked for. Snakemake knows that only after it has read the rules."""
    return (workflow.dag_settings and workflow.dag_settings.targets) or {"all"}


def reported_sections():
    return [s for s in SECTIONS if s.is_reported(PARTIAL, targets())]


def reported_files(wildcards):
    return files_of(reported_sections())


def reported_figures(wildcards):
    return files_of(reported_sections(), "figures")


def reported_measures(wildcards):
    return files_of(reported_sections(), "measures")


def reported_claims(wildcards):
    return [source(f"{s.name}/summarise.py") for s in reported_sections() if s.files("measures")]


def reported_titles(wildcards):
    return {s.name: s.title for s in reported_sections()}


def reported_captions(wildcards):
    shown = {Path(file).stem for file in [CLAIMS, *reported_files(wildcards)]}
    return {name: caption for name, caption in CAPTIONS.items() if name in shown}


def reported_templates(wildcards):
    shared = sorted(path for end in ("j2", "css") for path in EXPERIMENTS.glob(f"report/*.{end}"))
    return [
        *map(source, shared),
        *(source(f"{s.name}/section.html.j2") for s in reported_sections()),
    ]


def reported_settings(wildcards):
    """The settings that can change a result. Where the data came from cannot."""
    left_out = ("data_dir", "table", "own", *ARCHIVES)
    settings = {key: value for key, value in config.items() if not key.startswith(left_out)}
    return settings | {"digits": DIGITS, config["dataset"]: fit_settings(config)[config["dataset"]]}


def replicate_of(wildcards):
    if wildcards.run == f"{NAME}/all":
        return ALL_IMAGES
    return 1 if wildcards.run == NAME else int(wildcards.run.rpartition("replicate")[2])


def per_digit(file, digits=DIGITS, runs=RUNS):
    """A file of each digit's results, in each replicate."""
    return [f"results/{run}/digit{digit}/{file}" for run in runs for digit in digits]


def per_rival(file):
    return [path for name in RIVALS for path in per_digit(f"rivals/{name}/{file}")]


def chosen_models(runs):
    """The shown digit's chosen models, by run and then by family."""
    return [f"results/{run}/digit{SHOWN}/chosen/{f}.json" for run in runs for f in FAMILIES]


def fit_names(ending):
    """Every fit of one digit, relative to that digit's folder."""
    max_k = config["digit_study"]["max_k"]
    return [f"{family}/k{k}.{ending}" for family in FAMILIES for k in range(1, max_k[family] + 1)]


def splitting(dequantise):
    settings = {
        "seed": config["seed"],
        "replicate": replicate_of,
        "dequantise": dequantise,
        "max_train": config["images"]["max_train"],
    }
    if config["dataset"] == "cedar":
        return step("digits.splits:hold_out_fold", folds=config["cedar"]["folds"], **settings)
    share = config["images"]["train_share"]
    return step("digits.splits:split_digit", train_share=share, **settings)


def smoothing_of(wildcards):
    return SMOOTHINGS[wildcards.smoothed]


def digit_protocol(family, without=()):
    """The settings that a family's fits depend on. Only MDAG has a structure to search for."""
    unused = without if family == "mdag" else (*without, "schedule", "stop")
    return {
        "family": family,
        "dequantise": config["dequantise"],
        "prior": config["prior"],
        "learning": {key: value for key, value in config["learning"].items() if key not in unused},
    }


def counterpart_dequantises(wildcards):
    return COUNTERPARTS[wildcards.counterpart][1]


def counterpart_protocols(wildcards):
    changed = {"dequantise": counterpart_dequantises(wildcards)}
    return {family: digit_protocol(family) | changed for family in FAMILIES}


def per_counterpart(file):
    return [path for name in COUNTERPARTS for path in per_digit(f"{name}/{file}", STUDY_DIGITS)]


def gold_protocol():
    return {
        "prior": config["gold_standard"]["prior"],
        "component_count": config["gold_standard"]["component_count"],
        "learning": config["learning"],
    }


def gold_cases(draw="{draw}"):
    return f"results/{GOLD}/draw{draw}/cases.npz"


def per_draw(file, count, graphs="draw"):
    """A file of the results for each of the first `count` draws from the gold standard.

    `graphs` is "draw" for the pair that is shown, "contrast" for the other, and "pair" for random.
    """
    return [f"results/{GOLD}/{graphs}{draw}/{file}" for draw in range(1, count + 1)]


def announced_page(wildcards):
    """The input of `all`. It says its own path, as no hook runs if there is nothing to do."""
    logger.info(f"{REPORT_LINE}{PAGE}")
    return PAGE


def warn_of_other_settings():
    if PARTIAL and CHANGED:
        logger.warning(
            f"{NOTE}The fits in results/{SHARED} were not made with this run's {', '.join(CHANGED)}. "
            f"They are left alone, and this run keeps its own in {RESULTS}."
        )


def warn_of_compiling():
    if any(job.rule.name.startswith("compile_") for job in workflow.dag.needrun_jobs()):
        logger.info(f"{NOTE}The fits wait for the library's kernels, which compile on a first run.")


def warn_of_edge_choices():
    scores = Path(table_file("scores"))
    if scores.exists():
        for row in csv.DictReader(scores.read_text(encoding="utf-8").splitlines()):
            if row["at_edge"] == "True":
                name = row["family"]
                cap = f"rivals.{name}.max_k" if name in RIVALS else f"digit_study.max_k.{name}"
                logger.warning(
                    f"{NOTE}For digit {row['digit']}, {name} chose k = {row['k']}, the "
                    f"largest tried. Raise {cap}."
                )


def lift_local_rate_limit():
    """The limit spares a cluster's queue, and no flag turns it off.

    In Snakemake 9.27 each finished job leaves behind a timer that rescans all waiting jobs once a
    second. Over the digit study that nearly doubles Snakemake's own work, and it grows as the
    square of the number of jobs.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
