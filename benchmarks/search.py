"""Default fits of short real tables with three seeds: spread, time and held-out rows."""

import json
from collections.abc import Iterator

import numpy as np

from benchmarks import release
from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row

_PROGRAM = """
import json, sys, time
import numpy as np, pandas as pd
from mdaglib import MDAG
table = pd.read_csv(sys.argv[1])
if "id" in table:  # a subject's other rows would give its held-out ones away
    table = table.groupby("id").sample(1, random_state=0).drop(columns="id")
MDAG(2, n_init=1).fit(table.sample(100, random_state=0))  # loads the kernels
held_out = np.random.default_rng(0).permutation(len(table)) % 5 == 0
runs = []
for seed in range(3):
    start = time.process_time()
    model = MDAG(random_state=seed).fit(table[~held_out])
    runs.append([time.process_time() - start, model.cs_score_, model.score(table[held_out])])
print(json.dumps(runs))
"""


def run(inputs: Inputs) -> Iterator[Row]:
    for path in inputs.short_tables():
        for label, code in inputs.codes.items():
            printed = release.python(code, "-c", _PROGRAM, path).printed
            seconds, scores, held_out = np.transpose(json.loads(printed))
            yield {
                "table": short_name(path),
                "code": label,
                "spread": f"{np.ptp(scores):.0f}",
                "processor time": f"{seconds.mean():.2f} s",
                "held-out score": f"{held_out.mean():.3f}",
            }
