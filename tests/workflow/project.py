"""A copy of the project to run Snakemake in, with the quick configuration."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from tests.workflow import forking

ROOT = Path(__file__).parents[2]
SOURCES = ("Snakefile", "config", "experiments", "mdaglib", "profiles", "rules")


def snapshot(folder, pattern="*"):
    files = (path for path in folder.rglob(pattern) if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


@dataclass(frozen=True)
class Project:
    root: Path
    program: str = "snakemake"

    @classmethod
    def copy_of_sources(cls, root):
        """The compiled kernels come along, and so does the bytecode, as copies keep their times."""
        root.mkdir()
        for name in SOURCES:
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy2
            copy(ROOT / name, root / name)
        return cls(root)

    def as_make_runs_it(self):
        return Project(self.root, "experiments.workflow.launch")

    def copy(self, root):
        return Project(shutil.copytree(self.root, root))

    @property
    def results(self):
        return self.root / "results" / "mnist5k-quick"

    @property
    def reports(self):
        return self.root / "reports" / "mnist5k-quick"

    def command(self, *arguments, cores=2):
        options = ["--configfile", "config/quick.yaml", "--cores", str(cores)]
        return [sys.executable, "-m", self.program, *options, *arguments]

    def run(self, *arguments, cores=2, succeeds=True):
        """Return all that the run printed."""
        command = self.command(*arguments, cores=cores)
        if self.program == "snakemake":
            status, printed = forking.snakemake(self.root, command[3:])
        else:
            done = subprocess.run(command, cwd=self.root, capture_output=True, text=True)
            status, printed = done.returncode, done.stdout + done.stderr
        assert (status == 0) == succeeds, printed[-6000:]
        return printed

    @contextmanager
    def running(self, *arguments, until, count=1, cores=2, errors=subprocess.DEVNULL):
        """Yield a run once `count` files match the pattern `until`, and kill it afterwards."""
        streams = {"stdout": subprocess.DEVNULL, "stderr": errors, "text": True}
        command = self.command(*arguments, cores=cores)
        with subprocess.Popen(command, cwd=self.root, start_new_session=True, **streams) as run:
            while len(list(self.root.glob(until))) < count:
                assert run.poll() is None
                time.sleep(0.005)
            try:
                yield run
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(run.pid, signal.SIGKILL)

    def plan(self, *arguments):
        """How many jobs of each rule a run would start."""
        text = self.run("--dry-run", *arguments)
        return Counter(re.findall(r"^(?:local)?rule (\w+):$", text, re.MULTILINE))

    def edit(self, name):
        with (self.root / name).open("a") as file:
            file.write("\n")
