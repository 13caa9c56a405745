"""Whether the figures from resampling mean what they say, on generated tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG
from mdaglib.core.arrays import Floats
from mdaglib.core.graphs import cpdag

CASES = ((8, (225, 150), 0.0), (8, (900, 80), 0.0), (8, (600, 400), 0.25), (16, (450, 300), 0.0))
"""The columns, each component's rows, and the share of cells missing."""

TABLES, STUDIES, SLOPE, DRAWS = 20, 400, 0.3, 20


def run(inputs: Inputs) -> Iterator[Row]:
    arcs = pd.concat([judged_arcs(seed, *case) for case in CASES for seed in range(TABLES)])
    for name, share, truth in (
        ("arcs", "support", "true"),
        ("directions", "direction_support", "so"),
    ):
        for low, high in (0, 0.5), (0.5, 0.75), (0.75, 0.9), (0.9, 1):
            right = arcs[truth][arcs[share].between(low, high, "right")]
            yield _row(f"{name} with support over {low} and up to {high}: true", right)
    differing = arcs[arcs["differs"] & arcs["in_graph"]]
    yield _row("arcs said to differ, with unrelated graphs: true", differing["unlike"])
    for shared, name in (False, "unrelated graphs"), (True, "one graph"):
        tables = (judged_arcs(seed, *case, shared) for case in CASES for seed in range(TABLES))
        found = pd.Series([table["differs"].any() for table in tables])
        yield _row(f"tables with {name}: some arc is said to differ", found)
    for resamples in "auto", 0:
        covered = pd.Series([covers_slope(seed, resamples) for seed in range(STUDIES)])
        yield _row(f"95% intervals from imputations, `resamples={resamples!r}`: cover", covered)


def judged_arcs(
    seed: int, n: int, sizes: tuple[int, int], gaps: float, shared: bool = False
) -> pd.DataFrame:
    """`arc_support_` for two far-apart linear Gaussian components, beside the truth."""
    rng = np.random.default_rng(seed)
    slopes = [_random_slopes(rng, n)] * 2 if shared else [_random_slopes(rng, n) for _ in sizes]
    parts = [
        rng.normal(size=(rows, n)) @ np.linalg.inv(np.eye(n) - own) + 6 * c
        for c, (rows, own) in enumerate(zip(sizes, slopes, strict=True))
    ]
    table = np.where(rng.random((sum(sizes), n)) < gaps, np.nan, np.vstack(parts))
    arcs = MDAG(2, resamples=30, n_init=1, random_state=seed).fit(table).arc_support_
    patterns = np.array([cpdag(own != 0) for own in slopes])
    signs = np.sign([own + own.T for own in slopes])
    c, a, b = arcs[["component", "parent", "child"]].to_numpy().T
    forward, backward = patterns[:, a, b], patterns[:, b, a]
    opposed = (forward & ~backward).any(axis=0) & (backward & ~forward).any(axis=0)
    return arcs.assign(
        true=signs[c, a, b] != 0,
        so=patterns[c, a, b] & ~patterns[c, b, a],
        unlike=(signs[0, a, b] != signs[1, a, b]) | opposed,
    )


def covers_slope(seed: int, resamples: int | str) -> bool:
    """Whether Rubin's interval holds a weak slope, in 200 rows with half the outcomes missing."""
    rng = np.random.default_rng(seed)
    x, errors = rng.normal(size=(2, 200))
    table = pd.DataFrame({"x": x, "y": np.where(rng.random(200) < 0.5, np.nan, SLOPE * x + errors)})
    copies = MDAG(1, resamples=resamples, random_state=seed).fit(table).impute(table, DRAWS)
    lines = [stats.linregress(copy["x"], copy["y"]) for copy in copies]
    slopes, within = [line.slope for line in lines], np.mean([line.stderr**2 for line in lines])
    between = np.var(slopes, ddof=1) * (1 + 1 / DRAWS)
    quantile = stats.t.ppf(0.975, (DRAWS - 1) * (1 + within / between) ** 2)
    return bool(abs(np.mean(slopes) - SLOPE) < quantile * np.sqrt(within + between))


def _random_slopes(rng: np.random.Generator, n: int) -> Floats:
    """About as many arcs as nodes, some of them too weak to be sure of."""
    sizes = rng.uniform(0.15, 0.9, (n, n)) * rng.choice([-1, 1], (n, n))
    order = rng.permutation(n)
    return (np.triu(rng.random((n, n)) < 2.4 / n, 1) * sizes)[np.ix_(order, order)]


def _row(measure: str, outcomes: pd.Series) -> Row:
    return {"measure": measure, "share": f"{outcomes.mean():.1%}", "of": f"{len(outcomes):,}"}
