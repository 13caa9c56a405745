"""How often each search finds the gold standard's number of components, and its graphs."""

from pathlib import Path

import pandas as pd

from experiments.beyond.searches import LABELS
from experiments.gold_standard.notation import COMPONENTS
from experiments.gold_standard.summary import compare_graphs
from experiments.intervals import resample
from experiments.output.measures import with_interval
from experiments.output.tables import read_csvs, write_csv
from experiments.seeds import random_stream


def summarise(paper: list[Path], learned: list[Path], recovery: Path, seed: int) -> None:
    ours, theirs = read_csvs(learned), read_csvs(paper).assign(search="paper")
    theirs = theirs.loc[theirs["size"].isin(ours["size"]), ours.columns]
    components = compare_graphs(pd.concat([theirs, ours], ignore_index=True))
    rng, rows = random_stream(seed, "bootstrap", "search recovery"), []
    for search, found in components.groupby("search", sort=False):
        runs, matched = found.drop_duplicates("draw"), found[found["matched"]]
        differences = resample(matched, ["differences"], "draw", rng).mean()
        rows.append(
            {
                "search": search,
                "label": LABELS[search],
                "size": runs["size"].iloc[0],
                "draws": len(runs),
                "right_k": (runs["k"] == len(COMPONENTS)).sum(),
                "components": len(found),
                "exact": found["exact"].sum(),
                **with_interval("differences", differences),
            }
        )
    write_csv(pd.DataFrame(rows), recovery)
