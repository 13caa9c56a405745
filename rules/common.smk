# Settings, paths and helpers that the rule files share.

import csv
import os
import re
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

sys.path.insert(0, workflow.basedir)

from experiments.digits.families import FAMILIES
from experiments.workflow.consistency import check_consistency
from experiments.workflow.fingerprint import fingerprint
from experiments.workflow.lock import hold_until_exit
from experiments.workflow.sections import Section
from experiments.workflow.settings import checked
from mdaglib.errors import MDAGError

try:
    config.update(checked(config))
    check_consistency(config)
except MDAGError as error:
    sys.exit(f"{error}\nEvery setting is explained in config/config.yaml.")

STEP = f"{workflow.basedir}/experiments/workflow/step.py"
TEMPLATES = f"{workflow.basedir}/experiments/report"
ENVIRONMENT = f"{workflow.basedir}/environment.yml"
SHORT = {"mem_mb": 1000, "runtime": 10}
LONG = {"mem_mb": 1000, "runtime": 60}

# All the digits of the study, and those that this run was asked for.
STUDY_DIGITS = sorted(config["digit_study"]["digits"])
DIGITS = sorted(config["digits"] or STUDY_DIGITS)
PARTIAL = DIGITS != STUDY_DIGITS
FEATURED = config["digit_study"]["featured_digit"]
SHOWN = FEATURED if FEATURED in DIGITS else DIGITS[0]

SUFFIX = f"-{config['label']}" if config["label"] else ""
NAME = f"{config['dataset']}{SUFFIX}"
# One folder under results/ per replicate of the digit study.
RUNS = [NAME, *(f"{NAME}/replicate{r}" for r in range(2, config["replicates"] + 1))]
RESULTS = f"results/{NAME}"
LOGS = f"logs/{NAME}"
REPORTS = f"reports/{NAME}"
# A run on some of the digits reports in a folder of its own, and leaves the full report alone.
SUBSET = f"{NAME}/digits-{'-'.join(map(str,DIGITS))}" if PARTIAL else NAME
SUBSET_REPORTS = f"reports/{SUBSET}"
SUBSET_LOGS = f"logs/{SUBSET}"
REPORT = f"{SUBSET_REPORTS}/report.html"

# The gold standard involves no digits, so the data sets share its results.
GOLD = f"gold_standard{SUFFIX}"
KERNELS = "results/kernels.compiled"

SECTIONS = []


wildcard_constraints:
    run=rf"{re.escape(NAME)}(/replicate\d+)?",
    digit=r"\d",
    family="|".join(FAMILIES),
    k=r"[1-9]\d*",
    draw=r"[1-9]\d*",


def step(name, /, track_code=True, **settings):
    """The first param of a rule: the function to call, as "module:function", and its settings.

    Snakemake reruns the rule when a setting, or any code that the module imports, has changed.
    A callable setting receives the wildcards.
    """
    home, function = f"experiments.{name}".split(":")
    return lambda wildcards: {
        "module": home,
        "function": function,
        "code": fingerprint(home) if track_code else None,
        "settings": {
            key: value(wildcards) if callable(value) else value for key, value in settings.items()
        },
    }


def untracked(value):
    """A param whose change reruns nothing. Snakemake leaves those that take `output` unrecorded."""
    return lambda wildcards, output: value


def section(name, title, scope="full", **contents):
    """Add a section to the report, and return its files. See experiments/workflow/sections.py."""
    folder = SUBSET_REPORTS if scope == "digits" else REPORTS
    SECTIONS.append(Section(name, title, folder, scope=scope, **contents))
    return SECTIONS[-1].files


def figure(name):
    """The PDF and PNG of a figure that a section has declared."""
    home = next(s for s in SECTIONS if name in s.figures)
    path = f"{home.folder}/figures/{name}"
    return [f"{path}.pdf", captioned(f"{path}.png", home)]


def table(name):
    """The CSV file of a table that a section has declared."""
    home = next(s for s in SECTIONS if name in s.tables)
    return captioned(f"{home.folder}/tables/{name}.csv", home)


def measures(name):
    """The file of the estimates from which a section's claims are judged."""
    return next(s for s in SECTIONS if s.name == name).measure_files[0]


def captioned(path, home):
    """Enter a result in `snakemake --report`, with the caption that it has in report.html."""
    return report(path, caption=caption_of(path), category=home.title)


def caption_of(path):
    return f"{TEMPLATES}/captions/{Path(path).stem}.rst"


def plain(path):
    """A table's path for use as an input, without the flag that only an output may carry."""
    return "".join(path)


def reported_sections():
    targets = workflow.dag_settings.targets if workflow.dag_settings else ()
    return [s for s in SECTIONS if s.is_reported(PARTIAL, targets)]


def reported_files(wildcards):
    return [file for s in reported_sections() for file in s.files]


def reported_figures(wildcards):
    return [file for s in reported_sections() for file in s.figure_files]


def reported_measures(wildcards):
    return [file for s in reported_sections() for file in s.measure_files]


def reported_titles(wildcards):
    return {s.name: s.title for s in reported_sections()}


def reported_templates(wildcards):
    results = [CLAIMS, *(name for s in reported_sections() for name in (*s.figures, *s.tables))]
    files = [
        *sorted(path for end in ("j2", "css") for path in Path(TEMPLATES).glob(f"*.{end}")),
        *(f"{TEMPLATES}/sections/{s.name}.html.j2" for s in reported_sections()),
        *map(caption_of, results),
    ]
    return [os.path.relpath(file) for file in files]  # so that moving the folder reruns nothing


def reported_settings(wildcards):
    """The settings that can change a result. Where the data came from cannot."""
    usps = {key: value for key, value in config["usps"].items() if key.endswith("sha256")}
    settings = config | {"digits": DIGITS, "usps": usps}
    return {k: v for k, v in settings.items() if not k.startswith(("data_dir", "table"))}


def replicate_of(wildcards):
    return 1 if wildcards.run == NAME else int(wildcards.run.rpartition("replicate")[2])


def per_digit(file, digits=DIGITS, runs=RUNS):
    """A file of each digit's results, in each replicate."""
    return [f"results/{run}/digit{digit}/{file}" for run in runs for digit in digits]


def fit_names(ending):
    """Every fit of one digit, relative to that digit's folder."""
    max_k = config["digit_study"]["max_k"]
    return [f"{family}/k{k}.{ending}" for family in FAMILIES for k in range(1, max_k[family] + 1)]


def digit_protocol(family, without=()):
    """The settings that a family's fits depend on. Only MDAG has a structure to search for."""
    unused = without if family == "mdag" else (*without, "schedule", "stop")
    return {
        "family": family,
        "dequantise": config["dequantise"],
        "prior": config["prior"],
        "learning": {key: value for key, value in config["learning"].items() if key not in unused},
    }


def gold_protocol():
    return {"prior": config["gold_standard"]["prior"], "learning": config["learning"]}


def gold_cases(draw="{draw}"):
    return f"results/{GOLD}/draw{draw}/cases.npz"


def per_draw(file, count):
    """A file of the results for each of the first `count` draws from the gold standard."""
    return [f"results/{GOLD}/draw{draw}/{file}" for draw in range(1, count + 1)]


def lock_folder():
    try:
        hold_until_exit(Path(".snakemake") / "run.lock")
    except MDAGError as error:
        raise WorkflowError(str(error)) from None


def lift_local_rate_limit():
    """The limit spares a cluster's queue, and no flag turns it off.

    In Snakemake 9.27 each finished job leaves behind a timer that rescans all waiting jobs once a
    second. After a few hundred jobs, that takes a whole core.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def warn_of_edge_choices():
    scores = Path(table("scores"))
    if scores.exists():
        for row in csv.DictReader(scores.read_text(encoding="utf-8").splitlines()):
            if row["at_edge"] == "True":
                logger.warning(
                    f"Digit {row['digit']}: {row['family']} chose k = {row['k']}, the largest "
                    f"tried. Raise digit_study.max_k.{row['family']}."
                )
