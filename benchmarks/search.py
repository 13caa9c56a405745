"""Default fits of short real tables, beside the earlier release: spread, time and held-out rows."""

import json
from collections.abc import Iterator

import numpy as np

from benchmarks import release
from benchmarks.inputs import Inputs, short_name
from benchmarks.timing import Row

NEAR = 10.0

# The release drew most of its random numbers from a seed of its own, which is freed here.
_PROGRAM = """
import json, sys, time
import numpy as np, pandas as pd
from mdaglib import MDAG
outer = sys.modules.get("mdaglib.learning.outer")
table = pd.read_csv(sys.argv[1])
if "id" in table:  # a subject's other rows would give its held-out ones away
    table = table.groupby("id").sample(1, random_state=0).drop(columns="id")
MDAG(2, n_init=1).fit(table.iloc[:, :5].sample(60, random_state=0))  # loads the kernels
held_out = np.random.default_rng(0).permutation(len(table)) % 5 == 0
runs = []
for seed in range(3):
    if hasattr(outer, "COMMON_SEED"):
        outer.COMMON_SEED = sys.modules["mdaglib.learning.races"].COMMON_SEED = 100 + seed
    start = time.process_time()
    model = MDAG(random_state=seed).fit(table[~held_out])
    runs.append([time.process_time() - start, model.cs_score_, model.score(table[held_out])])
print(json.dumps(runs))
"""


def run(inputs: Inputs) -> Iterator[Row]:
    codes, results = (release.ROOT, release.earlier()), []
    for path in inputs.short_tables():
        printed = (str(release.python(code, "-c", _PROGRAM, path).printed) for code in codes)
        seconds, scores, held_out = np.array(list(map(json.loads, printed))).transpose(2, 0, 1)
        times, spreads = seconds.mean(axis=1), np.ptp(scores, axis=1)
        gain = held_out[0].mean() - held_out[1].mean()
        results.append([*spreads, times[0] / times[1], gain])
        yield {
            "table": short_name(path),
            "spread": f"{spreads[0]:.0f}",
            "the release's": f"{spreads[1]:.0f}",
            "processor time": f"{times[0]:.1f} s",
            "over the release's": f"{times[0] / times[1]:.2f}",
            "held-out gain": f"{gain:+.3f}",
        }
    ours, theirs, ratios, gains = np.array(results).T
    yield {
        "table": "all",
        "spread": f"{(ours <= NEAR).sum()} within {NEAR:g}",
        "the release's": f"{(theirs <= NEAR).sum()} within {NEAR:g}",
        "processor time": "",
        "over the release's": f"{np.exp(np.log(ratios).mean()):.2f}",
        "held-out gain": f"{gains.mean():+.3f}",
    }
