"""Running Snakemake in a fork of a process that has imported it, which halves a dry run."""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    ["snakemake.cli", "snakemake.report.html_reporter", "snakemake.utils", "jsonschema", "requests"]
)


def snakemake(folder, arguments):
    """The exit status of `python -m snakemake` in that folder, and all that it printed."""
    with tempfile.NamedTemporaryFile() as printed:
        job = str(folder), arguments, dict(os.environ), printed.name
        process = FORKS.Process(target=_run, args=job)
        process.start()
        process.join()
        return process.exitcode, Path(printed.name).read_text()


def _run(folder, arguments, environment, printed):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path.insert(0, folder)
    sys.argv[1:] = arguments
    for stream in 1, 2:
        os.dup2(os.open(printed, os.O_WRONLY | os.O_APPEND), stream)
    runpy.run_module("snakemake", run_name="__main__")
