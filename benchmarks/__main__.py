"""Run the benchmarks and print their tables as Markdown."""

import argparse
from importlib import import_module
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import markdown
from mdaglib.warmup import compile_kernels

SUITES = ("searches", "mixtures", "incomplete", "growth", "compilation")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SUITES, default=SUITES, help="suites to run")
    parser.add_argument(
        "--pixels",
        type=Path,
        default=Path("results/usps/digit0/train.npz"),
        help="one digit's training images, as the workflow writes them (default: %(default)s)",
    )
    parser.add_argument("--repeats", type=int, default=7, help="timings behind each median")
    arguments = parser.parse_args()
    if not arguments.pixels.is_file():
        parser.error(
            f"{arguments.pixels} does not exist. Make it with: "
            "snakemake --cores 1 results/usps/digit0/train.npz --config dataset=usps"
        )
    pixels = np.load(arguments.pixels)["pixels"]
    compile_kernels()
    for name in arguments.only:
        suite = import_module(f"benchmarks.{name}")
        with threadpool_limits(1):
            rows = list(suite.run(pixels, arguments.repeats))
        print(f"{suite.__doc__}\n\n{markdown(rows)}\n", flush=True)


if __name__ == "__main__":
    main()
