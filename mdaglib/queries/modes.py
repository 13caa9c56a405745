"""The likeliest combination of a row's discrete gaps. Each gap's own mode can make a rare one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import MISSING, Dataset
from mdaglib.inference.batches import BATCH_NUMBERS
from mdaglib.queries.average import Average

MOST_COMBINATIONS = 256
"""That are listed for a row. With more, one gap changes at a time until none gains by that."""


def likeliest_states(average: Average, rows: Dataset, marginals: Mapping[int, Floats]) -> Ints:
    """`[row, variable]` for the variables in `marginals`, which is `[variable][gap, state]`."""
    variables = list(marginals)
    states = rows.discrete[:, variables].astype(np.int64)
    gaps = states == MISSING
    chances = []
    for j, own in enumerate(marginals.values()):
        chances.append(np.zeros((len(rows), own.shape[1])))
        chances[j][gaps[:, j]] = own
        states[gaps[:, j], j] = own.argmax(axis=1)
    several = np.flatnonzero(gaps.sum(axis=1) > 1)
    if len(several):
        search = _Search(average, rows.take(several), variables, states[several])
        states[several] = search.run([own[several] for own in chances])
    return states


class _Search:
    def __init__(self, average: Average, rows: Dataset, variables: list[int], start: Ints) -> None:
        self.average = average
        self.rows = rows
        self.variables = variables
        self.evidence = average.log_densities(rows).clip(min=-1e300)
        self.states = start
        self.best = self._log_chances(np.arange(len(rows)), start)

    def run(self, marginals: list[Floats]) -> Ints:
        # A combination is never likelier than any one of its states.
        options = {j: own > np.exp(self.best)[:, None] for j, own in enumerate(marginals)}
        for j, own in options.items():
            own[np.arange(len(own)), self.states[:, j]] = True
        counts = np.array([own.sum(axis=1) for own in options.values()])
        is_listed = np.log2(counts).sum(axis=0) <= np.log2(MOST_COMBINATIONS)
        self._improve(np.flatnonzero(is_listed & (counts > 1).any(axis=0)), options)
        unsettled = ~is_listed
        while unsettled.any():  # Besag's iterated conditional modes
            before = self.best.copy()
            for j, own in options.items():
                self._improve(np.flatnonzero(unsettled & (counts[j] > 1)), {j: own})
            unsettled = self.best > before
        return self.states

    def _improve(self, rows: Ints, options: Mapping[int, Bools]) -> None:
        """Give some rows the best combination of the `options` for some variables."""
        most = np.prod([own[rows].sum(axis=1) for own in options.values()], axis=0).max(initial=1)
        step = 1 + BATCH_NUMBERS // (self.rows.n_variables * int(most))
        for start in range(0, len(rows), step):
            owners = rows[start : start + step]
            states = self.states[owners]
            for j, allowed in options.items():
                copies, values = np.nonzero(allowed[owners])
                owners, states = owners[copies], states[copies]
                states[:, j] = values
            scores = self._log_chances(owners, states)
            tops = np.lexsort([-scores, owners])[np.flatnonzero(np.diff(owners, prepend=-1))]
            tops = tops[scores[tops] > self.best[owners[tops]] + 1e-9]
            self.states[owners[tops]], self.best[owners[tops]] = states[tops], scores[tops]

    def _log_chances(self, owners: Ints, states: Ints) -> Floats:
        """Of some combinations, given their rows. Every fit has an equal say."""
        cases = self.rows.take(owners)
        discrete = cases.discrete.copy()
        discrete[:, self.variables] = states
        joint = self.average.log_densities(replace(cases, discrete=discrete))
        return np.logaddexp.reduce(joint - self.evidence[:, owners]) - np.log(len(joint))
