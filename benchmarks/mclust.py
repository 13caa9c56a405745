"""The default fit beside that of R's mclust, each with k free. `Rscript` must be on the path."""

import shutil
import subprocess
import time
from collections.abc import Iterator

from sklearn.metrics import adjusted_rand_score

from benchmarks.inputs import Inputs
from benchmarks.labelled import NAMES
from benchmarks.timing import Row
from mdaglib import MDAG

_PROGRAM = """
suppressMessages(library(mclust))
table <- read.csv(file("stdin"))
seconds <- system.time(fit <- Mclust(table, verbose = FALSE))
cat(seconds[["user.self"]] + seconds[["sys.self"]], fit$classification)
"""


def run(inputs: Inputs) -> Iterator[Row]:
    if not shutil.which("Rscript"):
        yield {"skipped": "It needs R with mclust, such as conda-forge's r-mclust."}
        return
    for name in NAMES:
        table = inputs.table(f"labelled/{name}.csv")
        truth = table.pop("label")
        command = ["Rscript", "-e", _PROGRAM.strip().replace("\n", "; ")]
        printed = subprocess.check_output(command, input=table.to_csv(index=False), text=True)
        seconds, *theirs = printed.split()
        start = time.process_time()
        model = MDAG(random_state=0).fit(table)
        yield {
            "table": name,
            "mdag": f"{time.process_time() - start:.2f} s",
            "mclust": f"{float(seconds):.2f} s",
            "mdag's ARI": f"{adjusted_rand_score(truth, model.predict(table)):.2f}",
            "mclust's ARI": f"{adjusted_rand_score(truth, theirs):.2f}",
        }
