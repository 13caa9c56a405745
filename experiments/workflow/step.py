"""The one script that every rule runs. It calls the function that the rule names.

The function receives, by name: the rule's named inputs and outputs as paths, the settings given to
`step(...)`, any named params, and those wildcards (and `threads`) that it has parameters for.
"""

import gc
import inspect
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any


def arguments(job: Any, function: Callable[..., None]) -> dict[str, Any]:
    files = {
        name: Path(value) if isinstance(value, str) else [Path(path) for path in value]
        for name, value in [*job.input.items(), *job.output.items()]
    }
    parameters = inspect.signature(function).parameters
    on_request = {
        name: int(value) if parameters[name].annotation is int else value
        for name, value in [*job.wildcards.items(), ("threads", job.threads)]
        if name in parameters
    }
    return {**files, **on_request, **job.params[0]["settings"], **dict(job.params.items())}


def run(job: Any) -> int:
    """Run a Snakemake job with its messages in its log, and return the exit status."""
    from mdaglib.errors import MDAGError

    step = job.params[0]
    with (
        Path(job.log[0]).open("w", encoding="utf-8", buffering=1) as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        print(f"{step['module']}.{step['function']}, code {step['code']}")
        try:
            function = getattr(import_module(step["module"]), step["function"])
            function(**arguments(job, function))
        except MDAGError as error:
            print(f"Error: {error}")
            return 1
        except Exception:
            traceback.print_exc()
            return 1
        print(f"Done in {time.process_time():.2f} s of processor time.")
    return 0


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[2]))  # this checkout, whatever is installed
    # Collecting garbage while numba loads, and again at exit, is a third of a short job's time.
    gc.set_threshold(100_000)
    status = run(globals()["snakemake"])
    gc.freeze()
    sys.exit(status)
