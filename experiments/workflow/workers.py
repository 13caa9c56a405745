"""Running Snakemake's jobs in processes that stay alive from one job to the next.

Starting Python and loading numba's kernels takes over a second, and a fit a tenth of that. Threads
would save the start too, but share one interpreter lock, one clock, one pair of streams and one
matplotlib. A worker has its own of each, and can die without taking Snakemake with it.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mdaglib.errors import MDAGError

# With more threads, sums are taken in another order, and results would depend on the machine.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


def describe(rule: Mapping[str, Any]) -> dict[str, Any]:
    """A job in plain types, from the variables that Snakemake gives to a rule's `run` block.

    The step receives, by name: the rule's named inputs and outputs as paths, the settings given to
    `step(...)`, any named params, and those wildcards that it has parameters for.
    """
    step = rule["params"][0]
    files = {
        name: Path(value) if isinstance(value, str) else [Path(path) for path in value]
        for name, value in [*rule["input"].items(), *rule["output"].items()]
    }
    return {
        **{key: step[key] for key in ("module", "function", "code")},
        "arguments": {**files, **step["settings"], **dict(rule["params"].items())},
        "wildcards": dict(rule["wildcards"].items()),
        "log": str(rule["log"][0]),
    }


class Worker:
    """One process that runs `step.py`. It ends by itself when its input closes."""

    def __init__(self, python: str) -> None:
        command = [python, "-P", str(Path(__file__).with_name("step.py"))]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD
        )

    def run(self, job: Mapping[str, Any]) -> bool:
        """Whether the job succeeded. If the process dies instead, raise an error."""
        assert self.process.stdin is not None and self.process.stdout is not None
        with suppress(BrokenPipeError):
            self.process.stdin.write(pickle.dumps(job))
            self.process.stdin.flush()
        if answer := self.process.stdout.read(1):
            return answer == b"+"
        status = self.stop()
        if status == 0:  # only Ctrl-C ends a worker cleanly in the middle of a job
            raise MDAGError(f"{job['function']} was interrupted. The same command resumes the run.")
        cause = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        hint = " The system does that when memory runs out; try fewer --cores." * (status == -9)
        message = f"The process that ran {job['function']} {cause}.{hint}"
        with Path(job["log"]).open("a", encoding="utf-8") as log:
            print(f"Error: {message}", file=log)
        raise MDAGError(message)

    def stop(self) -> int:
        self.process.communicate()
        return self.process.returncode


class Workers:
    """Starts a worker whenever none is idle, so there are as many as jobs have run at once."""

    def __init__(self) -> None:
        self._idle: defaultdict[str, list[Worker]] = defaultdict(list)
        atexit.register(self.stop)

    def run(self, job: Mapping[str, Any], environment: str | None = None) -> None:
        """Run a job, in the conda `environment` at that path if given. Threads may share this."""
        python = str(Path(environment, "bin", "python")) if environment else sys.executable
        try:
            worker = self._idle[python].pop()
        except IndexError:
            worker = Worker(python)
        succeeded = worker.run(job)
        self._idle[python].append(worker)
        if not succeeded:
            raise MDAGError(f"{job['function']} failed; {job['log']} says why.")

    def stop(self) -> None:
        for workers in self._idle.values():
            while workers:
                workers.pop().stop()
