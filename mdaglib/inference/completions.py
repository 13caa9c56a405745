"""The ways to fill in each row's missing discrete values.

Rows are sorted by their pattern of gaps and cut into batches of bounded size. A row's completions
are listed in full when they are few. Otherwise each component proposes a seeded sample of them by
likelihood weighting, and sums over completions become importance-sampling estimates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mdaglib.core.arrays import Codes, Floats, Ints
from mdaglib.core.configurations import locate
from mdaglib.core.data import MISSING, Dataset
from mdaglib.core.graphs import topological_order
from mdaglib.core.model import Component

LIMITS = (4096, 1024, 256, 64, 16)
"""Completions per row. The highest limit is used that keeps the table within its budget."""

BUDGET, BUDGET_PER_ROW = 50_000, 16
"""Completions per table: the larger of a flat allowance and one per row."""

BATCH_NUMBERS = 2_000_000
"""Roughly how many numbers inference holds for one batch and one component."""


class Completions(NamedTuple):
    configs: Codes  # (completions, n_discrete)
    log_weights: Floats | float  # importance weights; zero where all completions are listed


@dataclass(frozen=True, eq=False)
class Batch:
    rows: Ints  # positions in the table
    data: Dataset  # those rows
    owners: Ints  # (completions,) the row within the batch that each completion fills in
    starts: Ints  # (rows,) each row's first completion
    listed: Codes | None  # every completion, or None if they are to be sampled

    def completions(self, component: Component) -> Completions:
        if self.listed is not None:
            return Completions(self.listed, 0.0)
        # The same random numbers at every call, so that EM iterates one fixed map.
        rng = np.random.default_rng(int(self.rows[0]))
        draws = len(self.owners) // len(self.rows)
        configs = self.data.discrete[self.owners]
        log_weights = np.full(len(configs), -np.log(draws))
        n = self.data.n_discrete
        strata = np.tile(np.arange(draws), (n, len(self.rows), 1))
        uniform = (rng.permuted(strata, axis=2) + rng.random(strata.shape)).reshape(n, -1) / draws
        for node in topological_order(component.graph[:n, :n]):
            table = component.tables[node]
            gaps = np.flatnonzero(configs[:, node] == MISSING)
            rows = locate(table.configs, configs[gaps], table.given, component.states)
            configs[gaps, node] = drawn = draw_states(
                table.probabilities, rows, uniform[node, gaps]
            )
            log_weights[gaps] -= np.log(table.probabilities[rows, drawn])
        return Completions(configs, log_weights)


def draw_states(probabilities: Floats, rows: Ints, uniform: Floats) -> Ints:
    """Invert the cumulative distribution in `probabilities[rows]` at `uniform`."""
    n_rows, n_states = probabilities.shape
    ladder = (probabilities.cumsum(axis=1).clip(max=1.0) + np.arange(n_rows)[:, None]).ravel()
    return (ladder.searchsorted(rows + uniform, "right") - rows * n_states).clip(0, n_states - 1)


_BATCHES: WeakKeyDictionary[Dataset, list[Batch]] = WeakKeyDictionary()


def batches(data: Dataset) -> list[Batch]:
    """The table's batches, worked out once for as long as the table lives."""
    if data not in _BATCHES:
        _BATCHES[data] = list(_cut(data))
    return _BATCHES[data]


def count_sampled_rows(data: Dataset) -> int:
    """How many rows have too many completions to list."""
    if data.is_complete:
        return 0
    return sum(len(batch.rows) for batch in batches(data) if batch.listed is None)


def _cut(data: Dataset) -> Iterator[Batch]:
    options = np.where(data.discrete == MISSING, data.states, 1)
    with np.errstate(over="ignore"):
        possible = options.prod(axis=1, dtype=np.float64)
    budget = max(BUDGET, BUDGET_PER_ROW * len(data))
    limit = next((n for n in LIMITS if np.minimum(possible, n).sum() <= budget), LIMITS[-1])
    sizes = np.minimum(possible, limit).astype(np.int64)

    gaps = np.isnan(data.continuous)
    order = np.lexsort([*data.discrete.T, *np.packbits(gaps, axis=1).T])
    costs = sizes * (data.n_variables + gaps.sum(axis=1) ** 2)
    for sampled in False, True:
        chosen = order[(possible[order] > limit) == sampled]
        cuts = np.flatnonzero(np.diff(costs[chosen].cumsum() // BATCH_NUMBERS)) + 1
        for rows in np.split(chosen, cuts) if len(chosen) else ():
            part = data.take(rows)
            owners = np.repeat(np.arange(len(rows)), sizes[rows])
            starts = sizes[rows].cumsum() - sizes[rows]
            listed = None if sampled else _list_all(part, options[rows], owners, starts)
            yield Batch(rows, part, owners, starts, listed)


def _list_all(data: Dataset, options: Ints, owners: Ints, starts: Ints) -> Codes:
    """Read each completion's number within its row as mixed-radix digits."""
    configs = np.maximum(data.discrete[owners], 0)
    number = np.arange(len(owners)) - starts[owners]
    for column in range(data.n_discrete):
        number, digit = np.divmod(number, options[owners, column])
        configs[:, column] += digit.astype(np.int16)
    return configs
