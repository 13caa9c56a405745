"""Whether the figures from resampling mean what they say, on generated tables."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.inputs import Inputs
from benchmarks.timing import Row
from mdaglib import MDAG
from mdaglib.core.arrays import Floats
from mdaglib.core.graphs import cpdag
from mdaglib.selection.records import STABLE

CASES = ((8, (225, 150), 0.0), (8, (900, 80), 0.0), (8, (600, 400), 0.25), (16, (450, 300), 0.0))
"""The columns, each component's rows, and the share of cells missing."""

TABLES = 20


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
    yield from stable_shares()


def stable_shares() -> Iterator[Row]:
    for kind, k in product(("linear", "curved"), (2, 3)):
        least = pd.Series([cut_stability(seed, kind, k) for seed in range(2 * TABLES)])
        yield _row(f"one {kind} population cut in {k}: all are stable", least >= STABLE)
    for distance in 3, 4:
        least = pd.Series([group_stability(seed, distance) for seed in range(2 * TABLES)])
        yield _row(f"two groups {distance} sd apart: both are stable", least >= STABLE)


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


def cut_stability(seed: int, kind: str, k: int) -> float:
    """The least stability among k components that are forced on one population."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(300, 4)) @ np.linalg.inv(np.eye(4) - _random_slopes(rng, 4))
    if kind == "curved":
        x[:, 1] += (x[:, 0] / x[:, 0].std()) ** 2
    model = MDAG(k, resamples=4, n_init=1, random_state=seed).fit(x)
    return float(model.stability_["stability"].min())


def group_stability(seed: int, distance: float) -> float:
    """Likewise for two true groups, whose means are so many standard deviations apart."""
    x = np.random.default_rng(seed).normal(size=(300, 4))
    x[:120] += distance / 2
    model = MDAG(2, resamples=4, n_init=1, random_state=seed).fit(x)
    return float(model.stability_["stability"].min())


def _random_slopes(rng: np.random.Generator, n: int) -> Floats:
    """About as many arcs as nodes, some of them too weak to be sure of."""
    sizes = rng.uniform(0.15, 0.9, (n, n)) * rng.choice([-1, 1], (n, n))
    order = rng.permutation(n)
    return (np.triu(rng.random((n, n)) < 2.4 / n, 1) * sizes)[np.ix_(order, order)]


def _row(measure: str, outcomes: pd.Series) -> Row:
    return {"measure": measure, "share": f"{outcomes.mean():.1%}", "of": f"{len(outcomes):,}"}
