"""A table prepared for inference: sorted and grouped once, for the many models that it meets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component
from mdaglib.core.statistics import Statistics, combine
from mdaglib.inference import complete
from mdaglib.inference.batches import LEARNING, QUERY, Effort, Listed, continuous_terms, cut
from mdaglib.inference.equations import Cases

Sharing = Callable[[Ints | slice, Floats], Floats]
"""Given some rows and `log_densities[component, row]`, how many times each counts in each."""

MOST_LISTED = 50_000
"""In more rows of plain numbers, the cases' indices would take room, and save no time."""


class Prepared(ABC):
    is_exact = True  # whether statistics are free of sampling error

    def __init__(self, data: Dataset) -> None:
        self.data = data

    @property
    @abstractmethod
    def listed(self) -> Listed | None:
        """The whole table as one batch of listed completions, if it can be that."""

    @abstractmethod
    def log_densities(self, components: Sequence[Component], posterior: bool, out: Floats) -> None:
        """Write log p(row | component) into `out[component, row]`."""

    @abstractmethod
    def statistics(
        self, components: Sequence[Component], sharing: Sharing, variances_only: bool = False
    ) -> tuple[Statistics, ...]:
        """Each component's expected statistics. `variances_only` permits skipping covariances."""

    @abstractmethod
    def shared_statistics(
        self, fillers: Sequence[Component], shares: Floats
    ) -> tuple[Statistics, ...]:
        """Statistics for given `shares[component, row]`, each with gaps filled by its filler."""


class GaussianTable(Prepared):
    """Continuous columns, every cell exact."""

    @cached_property
    def listed(self) -> Listed | None:
        data = self.data
        return Listed(np.arange(len(data)), data) if len(data) <= MOST_LISTED else None

    def log_densities(self, components: Sequence[Component], posterior: bool, out: Floats) -> None:
        data = self.data
        cases = Cases(data, np.arange(len(data)), data.discrete[:1], np.zeros(len(data), np.int64))
        for c, component in enumerate(components):
            if not posterior and complete.is_triangular([component.graph]):
                complete.log_densities(data.continuous, component, out[c])
            else:
                active = np.broadcast_to(True, data.continuous.shape) if posterior else None
                out[c] = continuous_terms(component, cases, active, posterior)

    def statistics(
        self, components: Sequence[Component], sharing: Sharing, variances_only: bool = False
    ) -> tuple[Statistics, ...]:
        densities = np.empty((len(components), len(self.data)))
        self.log_densities(components, False, densities)
        shares = sharing(slice(None), densities)
        return complete.statistics(self.data.continuous, shares, variances_only)

    def shared_statistics(
        self, fillers: Sequence[Component], shares: Floats
    ) -> tuple[Statistics, ...]:
        return complete.statistics(self.data.continuous, shares * self.data.weights, False)


class GeneralTable(Prepared):
    """Any mixture of discrete columns, gaps and intervals."""

    def __init__(self, data: Dataset, effort: Effort, salts: Ints) -> None:
        super().__init__(data)
        self.batches = list(cut(data, effort, salts))
        self.is_exact = all(isinstance(batch, Listed) for batch in self.batches)

    @property
    def listed(self) -> Listed | None:
        first, *others = self.batches
        return first if isinstance(first, Listed) and not others else None

    def log_densities(self, components: Sequence[Component], posterior: bool, out: Floats) -> None:
        for batch in self.batches:
            for c, component in enumerate(components):
                out[c, batch.rows] = batch.log_densities(component, posterior)

    def statistics(
        self, components: Sequence[Component], sharing: Sharing, variances_only: bool = False
    ) -> tuple[Statistics, ...]:
        pieces = []
        for batch in self.batches:
            found = [batch.condition(component) for component in components]
            shares = sharing(batch.rows, np.array([each.log_densities for each in found]))
            pieces.append([batch.statistics(*pair) for pair in zip(found, shares, strict=True)])
        return tuple(map(combine, zip(*pieces, strict=True)))

    def shared_statistics(
        self, fillers: Sequence[Component], shares: Floats
    ) -> tuple[Statistics, ...]:
        pieces = []
        for batch in self.batches:
            found = {filler: batch.condition(filler) for filler in set(fillers)}
            counts = shares[:, batch.rows] * batch.data.weights
            pieces.append(
                [
                    batch.statistics(found[f], np.ascontiguousarray(own))
                    for f, own in zip(fillers, counts, strict=True)
                ]
            )
        return tuple(map(combine, zip(*pieces, strict=True)))


Rows = Dataset | Prepared


def prepare(rows: Rows, learning: bool = True) -> Prepared:
    """Prepare a table, unless that is done.

    For learning, each row gets less work and random numbers of its own, so that their errors
    cancel. For queries, a row's random numbers depend on its cells alone.
    """
    if isinstance(rows, Prepared):
        return rows
    if rows.n_discrete == 0 and rows.is_complete:
        return GaussianTable(rows)
    return GeneralTable(rows, LEARNING if learning else QUERY, np.arange(len(rows)) * learning)
