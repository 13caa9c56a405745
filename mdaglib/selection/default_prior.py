"""A Normal-Wishart prior taken from the training rows, which does not depend on their units.

It is centred on the column means, and its tau is diagonal. A fixed share of each column's variance
would blur subpopulations that are tight beside the distance between them, and relations that are
nearly exact. So each entry of tau is chosen to maximise the marginal likelihood of a small pilot
mixture. So is nu. The pilot depends on the rows alone, and on no seed or setting.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, integer, kernel
from mdaglib.core.cholesky import factorise, invert_transposed
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import empty_graph
from mdaglib.core.model import Component, Mixture
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.core.roles import Structure
from mdaglib.inference.density import classify
from mdaglib.inference.expectation import expect
from mdaglib.inference.prepared import prepare
from mdaglib.learning.initialisation import independent_component
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search
from mdaglib.selection.starts import clustered_start, refit

DEGREES = 1.0
"""alpha - n: the weight of the prior covariance, in rows."""

WEAKEST, STRONGEST_NU = 1e-8, 1.0
"""The least tau, as a share of a column's variance, and the least nu; and the greatest nu."""

CAUTIOUS = 0.03
"""The share and the nu with which the pilot starts, and which a hidden variable keeps."""

PILOT_ROWS, PILOT_COMPONENTS, PILOT_PARENTS, PILOT_ROUNDS = 2000, 4, 4, 4
"""The pilot only has to show how tight the groups and relations are, so it is kept small."""

ROWS_PER_COMPONENT = 50
"""With fewer, a component of the pilot would be tight by chance."""

STRONGEST = 0.1
"""The greatest tau in a narrow table. More would blur groups that are plain to the eye."""


class PriorScale(NamedTuple):
    """The prior, apart from the columns' means and variances."""

    shares: Floats  # tau, over each column's variance
    nu: float

    def prior(self, data: Dataset) -> NormalWishart:
        location, scale = data.location_and_scale
        tau = np.diag(self.shares * scale**2) if len(scale) else 1.0
        return NormalWishart(location, self.nu, len(scale) + DEGREES, tau)


def strongest_share(n_continuous: int) -> float:
    """The greatest tau, as a share of a column's variance.

    A larger tau makes arcs cheaper, which matters more the more pairs there are to join by chance.
    """
    return float(np.clip(2 / n_continuous, CAUTIOUS, STRONGEST))


class Pilot:
    """A small mixture's graphs and its division of some rows, which hold under any shapes."""

    def __init__(self, data: Dataset) -> None:
        self.rows, self.weights = data.thinned(PILOT_ROWS // (1 + (not data.is_complete)))
        sample = self._sample(data)
        if not sample.n_continuous:
            return
        table = prepare(sample)
        free = Constraints.none(sample.n_discrete, sample.n_continuous)
        search = Search(replace(free, max_parents=PILOT_PARENTS, sparse=True))
        k = min(PILOT_COMPONENTS, max(1, int(sample.total // ROWS_PER_COMPONENT)))
        bounds = _Bounds(sample)
        graph = empty_graph(sample.n_variables)
        mixture = clustered_start(
            table, Structure.of([graph] * k), bounds.cautious, None, search, None
        )
        for _ in range(PILOT_ROUNDS):
            prior = bounds.prior(bounds.likeliest(mixture))
            statistics = expect(table, mixture).statistics
            mixture = refit(statistics, mixture.structure, prior, None, search)
        self.shares = classify(table, mixture)[1]
        self.structure = mixture.structure

    def _sample(self, data: Dataset) -> Dataset:
        seen = (data.select(~data.hidden) if data.hidden.any() else data).unlabelled
        return replace(seen.subpopulation(self.rows), weights=self.weights)

    def scale(self, data: Dataset) -> PriorScale:
        """The likeliest prior for the same table, perhaps under other shapes."""
        shares = np.full(data.n_continuous, CAUTIOUS)
        sample = self._sample(data)
        if not sample.n_continuous:
            return PriorScale(shares, CAUTIOUS)
        table = prepare(sample)
        bounds = _Bounds(sample)
        counts = self.shares @ self.weights
        prior = bounds.cautious
        components: Sequence[Component] = [independent_component(sample)] * len(counts)
        for _ in range(PILOT_ROUNDS):
            statistics = MixtureStatistics(counts, table.shared_statistics(components, self.shares))
            mixture = maximise(statistics, self.structure, prior, None)
            components = mixture.components
            scale = bounds.likeliest(mixture)
            prior = bounds.prior(scale)
        shares[~data.hidden[data.n_discrete :]] = scale.shares
        return PriorScale(shares, scale.nu)


class _Bounds:
    """The priors that a table may have."""

    def __init__(self, data: Dataset) -> None:
        self.data = data
        n = data.n_continuous
        # Tied values would drive tau to zero, but no spread below a column's resolution is real.
        steps = np.array([_resolution(column) for column in data.continuous.T])
        self.weakest = np.clip((steps / data.location_and_scale[1]) ** 2, WEAKEST, CAUTIOUS)
        self.cautious = self.prior(PriorScale(np.full(n, CAUTIOUS), CAUTIOUS))

    def prior(self, scale: PriorScale) -> Prior:
        return Prior.build(scale.prior(self.data), self.data.n_continuous)

    def likeliest(self, mixture: Mixture) -> PriorScale:
        location, scale = self.data.location_and_scale
        shares = likeliest_tau(mixture) / scale**2
        nu = float(np.clip(likeliest_nu(mixture, location), WEAKEST, STRONGEST_NU))
        return PriorScale(shares.clip(self.weakest, strongest_share(len(scale))), nu)


def _resolution(column: Floats) -> float:
    steps = np.diff(np.unique(column[~np.isnan(column)]))
    return float(np.median(steps)) if len(steps) else np.inf


def likeliest_tau(mixture: Mixture) -> Floats:
    """One fixed-point step towards the diagonal tau that maximises the components' BGe.

    The derivative of a family's score in tau_j is (u_j / tau_j - v_j) / 2, so tau = sum u / sum v.
    """
    u, v = np.zeros((2, mixture.components[0].n_continuous))
    for component in mixture.components:
        for local in component.regressions:
            assert local.posterior is not None
            _, degrees, counts, _, scatters = local.posterior
            _, columns, nodes, parents = local.block
            _add_derivatives(columns, nodes, parents, degrees, counts, scatters, u, v)
    return u / v


@kernel
def _add_derivatives(
    columns: Ints,
    nodes: Ints,
    parents: Bools,
    degrees: Floats,
    counts: Floats,
    scatters: Floats,
    u: Floats,
    v: Floats,
) -> None:
    """A block's terms: for each node, those of its family less those of its parents."""
    n = len(columns)
    family, lower, inverse = np.empty(n, np.int64), np.empty((n, n)), np.empty((n, n))
    for index, node in enumerate(nodes):
        p = 0
        for place in range(n):
            family[p] = place
            p += parents[index, place]
        family[p] = node
        for row, count in enumerate(counts):
            factorise(scatters[row], family, integer(0), p + 1, lower)
            invert_transposed(lower, p + 1, inverse)
            for a in range(p + 1):
                of_parents = 0.0  # the diagonal of the inverse of the parents' T
                for b in range(a, p):
                    of_parents += inverse[a, b] ** 2
                of_family = of_parents + inverse[a, p] ** 2
                column = columns[family[a]]
                freedom = degrees[row] + p
                u[column] += 1 if a < p else freedom + 1
                v[column] += (freedom + 1 + count) * of_family - (freedom + count) * of_parents


def likeliest_nu(mixture: Mixture, location: Floats) -> float:
    """The nu under which the components' means are likeliest.

    Each regression's error at `location` has prior variance (its residual variance) / nu. Columns
    that are tight only given one another therefore leave nu alone, and tight groups that lie far
    apart lower it.
    """
    count = squares = 0.0
    for component in mixture.components:
        for block, _, intercepts, coefficients, variances, posterior in component.regressions:
            assert posterior is not None
            centre = location[block.columns]
            errors = centre[block.nodes] - intercepts - coefficients @ centre
            evidence = posterior.counts / (posterior.counts + 1)
            count += evidence.sum() * len(block.nodes)
            squares += evidence @ (errors**2 / variances).sum(axis=1)
    return (count + 1e-9) / (squares + 1e-9)
