"""Whether the components hold: whole searches from nothing, each on its own share of the rows.

A refit that starts from the model can only confirm it, so these never see the model.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.learning.choice import size
from mdaglib.learning.fitting import random_stream
from mdaglib.selection.clock import Clock
from mdaglib.selection.outer import LAST_SAMPLE, OuterSearch
from mdaglib.selection.problem import Problem
from mdaglib.selection.records import STABLE, Groups, ShapedFit, Stability
from mdaglib.selection.views import AMPLE
from mdaglib.selection.workers import Workers

SHARE = 0.8
"""Of the rows, drawn without replacement: copies of a row would pass for a tight component."""

CLEAR_LEAD = 5.0
"""Nats: a Bayes factor of about 150, "very strong" on the scale of Kass and Raftery (1995)."""


class Rival(NamedTuple):
    """What one search found."""

    fit: ShapedFit  # on its own share of the rows
    relearned: ShapedFit  # on all of them


class Checks:
    """Repeats of a search, on a long table's sample or on all the rows.

    They need nothing of its result, and so can run beside it.
    """

    def __init__(self, search: OuterSearch, count: int) -> None:
        self.search = search
        self.count = count
        self.problem = search.problem.sample(LAST_SAMPLE, random_stream(search.seed, 1))
        asked = type(search), self.problem, search.wanted, search.most
        jobs = [(*asked, random_stream(search.seed, 1, number)) for number in range(count)]
        self.rivals = search.workers.begin(_rival, jobs, self.problem.clock.check)

    def stability(self, fit: ShapedFit, rivals: Sequence[Rival]) -> Stability:
        """It takes moments, and so is not cut short by the clock."""
        problem = self.search.problem
        if self.problem.data is not problem.data:
            problem = self.problem.under(problem.settings)
            fit = replace(problem.view(fit.shapes), clock=Clock()).learn(fit.mixture, AMPLE)
        k, own = size(fit), _labels(problem, fit)
        tables = []  # [the model's label, the search's]: rows; noise comes last
        for found, _ in rivals:
            tables.append(np.zeros((len(fit.mixture.weights), len(found.mixture.weights))))
            np.add.at(tables[-1], (own, _labels(problem, found)), problem.data.weights)
        sizes = [size(rival.fit) for rival in rivals]
        shortfalls = [fit.cs_score - rival.relearned.cs_score for rival in rivals]
        return Stability(
            np.array(sizes),
            np.array([jaccard(t)[:k, :n].max(axis=1) for t, n in zip(tables, sizes, strict=True)]),
            np.column_stack([shortfalls, list(map(adjusted_rand_index, tables))]),
            shared_groups([table[:k] for table in tables]),
        )


def _rival(
    method: type[OuterSearch],
    problem: Problem,
    wanted: int | None,
    most: int,
    rng: np.random.Generator,
) -> Rival:
    settings = replace(problem.settings, n_init=1)
    part = problem.of(subsample(problem.data, rng), settings)
    search = method(part, wanted, most, int(rng.integers(2**63)), Workers())
    search.run(lambda *_: None)
    found = search.learned.ranked()[0]
    if search.problem.settings is not settings:  # it has turned to sharing
        problem = problem.under(search.problem.settings)
    return Rival(found, problem.relearned(found).built())


def _labels(problem: Problem, fit: ShapedFit) -> Ints:
    return problem.view(fit.shapes).responsibilities(fit.mixture).argmax(axis=0)


def subsample(data: Dataset, rng: np.random.Generator) -> Dataset:
    """Each unit is kept by chance; or if there are none, each copy or part of a copy of a row."""
    if data.units is not None:
        weights = data.weights * (rng.random(data.units.max() + 1) < SHARE)[data.units]
    else:
        fractions, copies = np.modf(data.weights.clip(max=2.0**62))
        weights = rng.binomial(copies.astype(np.int64), SHARE).astype(np.float64)
        weights += fractions * (rng.random(len(data)) < SHARE)
    return data.reweighed(weights) if weights.any() else data


def jaccard(table: Floats) -> Floats:
    """For each group of one division and each of another, their intersection over their union."""
    unions = table.sum(axis=1, keepdims=True) + table.sum(axis=0) - table
    return table / np.maximum(unions, 1e-300)


def adjusted_rand_index(table: Floats) -> float:
    """Of two divisions of the rows, from their table of counts (Hubert and Arabie 1985)."""
    both, first, second, every = (
        float((counts * (counts - 1)).sum())
        for counts in (table, table.sum(axis=1), table.sum(axis=0), table.sum(keepdims=True))
    )
    chance = first * second / every if every else 0.0
    most = (first + second) / 2 - chance
    return (both - chance) / most if most else 1.0


def shared_groups(tables: list[Floats]) -> Groups:
    """Unions of the model's components that the searches keep apart, however they divide each.

    The least stable group joins the one that it is most confused with, until all are stable.
    """
    groups: list[tuple[int, ...]] = [(c,) for c in range(len(tables[0]))]
    while len(groups) > 1:
        crossed = [_by_groups(table, groups) for table in tables]
        stabilities = np.mean([jaccard(table).diagonal() for table in crossed], axis=0)
        weakest = int(stabilities.argmin())
        if stabilities[weakest] >= STABLE:
            break
        confusion = np.sum(crossed, axis=0)
        confusion = confusion[weakest] + confusion[:, weakest]
        confusion[weakest] = -1
        other = int(confusion.argmax())
        union = tuple(sorted(groups[weakest] + groups[other]))
        groups = sorted([union, *(g for n, g in enumerate(groups) if n not in (weakest, other))])
    return tuple(groups)


def _by_groups(table: Floats, groups: list[tuple[int, ...]]) -> Floats:
    """A square table, in which each of a search's components goes to the group it mostly holds."""
    rows = np.array([table[list(group)].sum(axis=0) for group in groups])
    return rows @ np.eye(len(groups))[rows.argmax(axis=0)]
