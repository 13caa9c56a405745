"""Default fits of 13 mixed columns with 5% missing, from a thousand rows to a million."""

from collections.abc import Iterator

from benchmarks import release
from benchmarks.inputs import Inputs
from benchmarks.timing import Row, duration

_PROGRAM = """
import sys, time
from benchmarks.tables import records_table, with_gaps
from mdaglib import MDAG
MDAG(2, n_init=1).fit(with_gaps(records_table(100)[0], 0.05))  # loads the kernels
table = with_gaps(records_table(int(sys.argv[1]))[0], 0.05)
start = time.perf_counter()
model = MDAG(random_state=0).fit(table)
print(time.perf_counter() - start, model.n_components_)
"""


def run(inputs: Inputs) -> Iterator[Row]:
    for rows in 1000, 2000, 10_000, 100_000, 1_000_000:
        fit = release.python(release.ROOT, "-c", _PROGRAM, rows)
        seconds, k = str(fit.printed).split()
        yield {
            "rows": f"{rows:,}",
            "k": k,
            "time": duration(float(seconds)),
            "peak memory": f"{fit.megabytes:.0f} MB",
        }
