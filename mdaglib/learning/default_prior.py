"""A Normal-Wishart prior taken from the training rows, which does not depend on their units.

It is centred on the column means, and its tau is diagonal. A fixed share of each column's variance
would blur subpopulations that are tight beside the distance between them, and relations that are
nearly exact. So each entry of tau is chosen to maximise the marginal likelihood of a small pilot
mixture. The pilot depends on the rows alone, not on their order, a seed or a setting: all fits to
one table share a prior, and their scores can be compared.
"""

from dataclasses import replace

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import empty_graph
from mdaglib.core.model import Mixture
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.inference.expectation import expect
from mdaglib.learning.clustered_start import clustered_start, refit
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search

DEGREES = 1.0
"""alpha - n: the weight of the prior covariance, in rows."""

STRONGEST, WEAKEST = 0.03, 1e-8
"""Bounds on tau, as shares of a column's variance. A larger tau makes arcs too cheap."""

ROWS_PER_PARENT = 10
"""Graphs with more parents than a component's rows can support get no prior probability.

A few rows are collinear in almost any direction. Search finds those directions, and a uniform prior
on graphs then lets tiny, dense components outscore real ones.
"""

PILOT_ROWS, PILOT_COMPONENTS, PILOT_PARENTS, PILOT_ROUNDS = 2000, 4, 4, 5
ROWS_PER_COMPONENT = 50


def default_prior(data: Dataset) -> NormalWishart:
    location, scale = data.location_and_scale
    shares = np.full(data.n_continuous, STRONGEST)
    observed = ~data.hidden[data.n_discrete :]
    if observed.any():
        shares[observed] = _choose_shares(_pilot_rows(data))
    return _with_shares(location, scale, shares)


def _with_shares(location: Floats, scale: Floats, shares: Floats) -> NormalWishart:
    # A component's mean has prior variance (its own variance) / nu. For that to span the table,
    # nu must be as small as the tightest column's share.
    nu = shares.min(initial=STRONGEST)
    tau = np.diag(shares * scale**2) if len(scale) else 1.0
    return NormalWishart(location, nu, len(scale) + DEGREES, tau)


def _pilot_rows(data: Dataset) -> Dataset:
    """Evenly spaced rows in an order set by their content, without the hidden variables."""
    observed_discrete, observed = np.split(~data.hidden, [data.n_discrete])
    location, scale = data.location_and_scale
    key = np.zeros(len(data))
    for j in np.flatnonzero(observed):
        key += np.nan_to_num(np.abs(data.continuous[:, j] - location[j]) / scale[j]) / (j + np.pi)
    order = np.lexsort([*data.discrete.T, key.round(6)])
    rows = order[np.linspace(0, len(data) - 1, min(len(data), PILOT_ROWS)).round().astype(int)]
    standard = ((data.continuous[rows] - location) / scale)[:, observed]
    discrete = data.discrete[rows][:, observed_discrete]
    return Dataset(discrete, standard, data.states[observed_discrete])


def _choose_shares(data: Dataset) -> Floats:
    """tau for standardised columns."""
    n, rng = data.n_continuous, np.random.default_rng(0)
    k = min(PILOT_COMPONENTS, max(1, len(data) // ROWS_PER_COMPONENT))
    free = Constraints.none(data.n_discrete, n)
    constraints = replace(free, max_parents=PILOT_PARENTS, rows_per_parent=ROWS_PER_PARENT)
    search = Search(constraints, "greedy", 0, rng)
    # Tied values would drive tau to zero, but no spread below a column's resolution is real.
    floor = np.clip([_resolution(column) ** 2 for column in data.continuous.T], WEAKEST, STRONGEST)

    def prior(shares: Floats) -> Prior:
        return Prior.build(_with_shares(np.zeros(n), np.ones(n), shares), n)

    shares, graph = np.full(n, STRONGEST), empty_graph(data.n_variables)
    pilot = clustered_start(data, k, graph, prior(shares), None, search, rng)
    for _ in range(PILOT_ROUNDS):
        shares = np.clip(likeliest_tau(pilot), floor, STRONGEST)
        pilot = refit(expect(data, pilot).statistics, pilot.graphs, prior(shares), None, search)
    return np.clip(likeliest_tau(pilot), floor, STRONGEST)


def _resolution(column: Floats) -> float:
    steps = np.diff(np.unique(column[~np.isnan(column)]))
    return float(np.median(steps)) if len(steps) else 1.0


def likeliest_tau(mixture: Mixture) -> Floats:
    """One fixed-point step towards the diagonal tau that maximises the components' BGe.

    The derivative of a family's score in tau_j is (u_j / tau_j - v_j) / 2, so tau = sum u / sum v.
    """
    u, v = np.zeros((2, mixture.components[0].n_continuous))
    for component in mixture.components:
        for local in component.regressions:
            assert local.posterior is not None
            _, degrees, counts, _, scatters = local.posterior
            for index in range(len(local.block.nodes)):
                family = local.block.family(index)
                for members, sign in (family, 1), (family[:-1], -1):
                    inverses = np.linalg.inv(scatters[:, members[:, None], members])
                    freedom, columns = degrees + len(members), local.block.columns[members]
                    u[columns] += sign * freedom * len(counts)
                    v[columns] += sign * (freedom + counts) @ inverses.diagonal(axis1=1, axis2=2)
    return u / v
