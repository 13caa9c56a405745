"""Run the benchmarks and print their tables as Markdown."""

import argparse
import sys
import warnings
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.inputs import Inputs
from benchmarks.timing import markdown
from mdaglib import MDAGWarning
from mdaglib.warmup import compile_kernels

SUITES = (
    "searches",
    "mixtures",
    "incomplete",
    "growth",
    "long",
    "compilation",
    "calibration",
    "inference",
)
DATA_SUITES = (
    "networks",
    "binary",
    "continuous",
    "commands",
    "labelled",
    "peers",
    "knowledge",
    "labels",
    "mclust",
    "sharing",
    "classes",
    "ordinary",
    "optimum",
    "search",
    "stability",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SUITES + DATA_SUITES, help="suites to run")
    parser.add_argument(
        "--pixels",
        type=Path,
        default=Path("results/usps/digit0/train.npz"),
        help="one digit's training images, as the workflow writes them (default: %(default)s)",
    )
    parser.add_argument("--repeats", type=int, default=7, help="timings behind each median")
    parser.add_argument(
        "--data", type=Path, help=f"the folder of tables for {', '.join(DATA_SUITES)}"
    )
    parser.add_argument("--beside", metavar="COMMIT", help="also run its code, in some suites")
    arguments = parser.parse_args()
    inputs = Inputs(arguments.pixels, arguments.data, arguments.repeats, arguments.beside)
    warnings.simplefilter("ignore", MDAGWarning)
    compile_kernels()
    for name in arguments.only or SUITES + (DATA_SUITES if arguments.data else ()):
        suite = import_module(f"benchmarks.{name}")
        rows = []
        with threadpool_limits(1):
            for row in suite.run(inputs):
                print(*row.values(), sep=" | ", file=sys.stderr, flush=True)  # a suite takes long
                rows.append(row)
        print(f"{suite.__doc__}\n\n{markdown(rows)}\n", flush=True)


if __name__ == "__main__":
    main()
