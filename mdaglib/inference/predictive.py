"""The posterior predictive (the paper's footnote 3).

With the expected statistics taken as data, the parameters integrate out and each continuous node
is a Student-t regression on its parents. A discrete node's MAP table is its predictive already.

A node whose family is observed exactly has its Student-t density. The nodes that touch a latent
cell have no closed form together. A Student-t is a Gaussian with a random scale, so those are
summed over a grid of scales, on which they all move together, with each node's leverage taken at
its parents' typical values. For a single such node only the grid's error remains.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints, integer, kernel
from mdaglib.core.cholesky import factorise
from mdaglib.core.configurations import locate
from mdaglib.core.graphs import topological_order
from mdaglib.core.model import Component, Regressions
from mdaglib.inference.conditional import condition
from mdaglib.inference.equations import Cases, Equations, make_equations

BLOCK = 1 << 20
"""Cells that are scored at a time."""

NEARLY_GAUSSIAN, MILD = 100, 20
"""Degrees of freedom from which one scale is enough, and from which three are."""


class StudentT(NamedTuple):
    """One node's distribution in each of several rows."""

    location: Floats
    scale: Floats
    degrees: Floats
    log_peak: Floats  # the log density at the location


def node_predictive(
    local: Regressions, index: int, rows: Ints, values: Floats, places: Ints
) -> StudentT:
    """The distribution of a block's node, given `rows` of its table and `values[places]`."""
    assert local.posterior is not None
    family = local.block.family(index)
    columns = local.block.columns[family]
    return StudentT(*_student(*local.posterior, family, columns, rows, values, places))


def log_densities(component: Component, cases: Cases, active: Bools) -> Floats:
    """The log density of each case's cells in its `active` nodes, given the rest of the case."""
    out = np.empty(len(active))
    step = max(1, BLOCK // active.shape[1])
    for start in range(0, len(out), step):
        block = slice(start, start + step)
        part = cases.take(block)
        out[block], roots, degrees = _exact_terms(component, part, active[block])
        for chosen, terms, _ in _over_scales(component, part, roots, degrees):
            out[start + chosen] += np.logaddexp.reduce(terms, axis=0)
    return out


def draw_equations(
    component: Component, cases: Cases, active: Bools, rng: np.random.Generator
) -> Equations:
    """The equations of the nodes that touch a latent cell, with a scale drawn for each case."""
    _, roots, degrees = _exact_terms(component, cases, active)
    for chosen, terms, scaled in _over_scales(component, cases, roots.copy(), degrees):
        drawn = (terms + rng.gumbel(size=terms.shape)).argmax(axis=0)
        roots[chosen] = scaled[drawn, np.arange(len(chosen))]
    return make_equations(component, cases.configs)._replace(roots=roots)


def _exact_terms(
    component: Component, cases: Cases, active: Bools
) -> tuple[Floats, Floats, Floats]:
    """The log density of the nodes whose families are exact; and for the other active nodes, the
    inverse of the scale and the degrees of freedom. `cases` have a configuration each.
    """
    n_discrete = len(component.states)
    graph = component.graph[n_discrete:, n_discrete:]
    homes = component.homes
    low, high = (ends[cases.owners] for ends in cases.data.ends)
    values = low.copy()
    latent = low != high
    any_latent = (latent & active).any()
    total = np.zeros(len(low))
    roots = np.zeros(low.shape)
    degrees = np.full(low.shape, np.inf)
    rows = {
        id(local): locate(local.configs, cases.configs, local.block.given, component.states)
        for local in component.regressions
    }
    for node in topological_order(graph):
        local, index = homes[node]
        places = np.flatnonzero(active[:, node])
        own = rows[id(local)][places]
        t = node_predictive(local, index, own, values, places)
        distance = np.hypot(1.0, (values[places, node] - t.location) / t.scale / t.degrees**0.5)
        terms = t.log_peak - (t.degrees + 1) * np.log(distance)
        if any_latent:
            assert local.posterior is not None
            parents = places[:, None], np.flatnonzero(graph[:, node])
            coupled = latent[places, node] | latent[parents].any(axis=1)
            # A typical value has too little leverage: each missing parent adds a row's worth.
            counts = local.posterior.nu + local.posterior.counts[own]
            scale = t.scale * np.sqrt(1 + np.isnan(low[parents]).sum(axis=1) / (counts + 1))
            terms[coupled] = 0.0
            roots[places, node] = coupled / scale
            degrees[places, node] = np.where(coupled, t.degrees, np.inf)
            values[places, node] = np.fmin(
                np.fmax(t.location, low[places, node]), high[places, node]
            )
        total[places] += terms
    return total, roots, degrees


def _over_scales(
    component: Component, cases: Cases, roots: Floats, degrees: Floats
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For the cases that share a grid: their places, and each scale's log term and roots."""
    least = degrees.min(axis=1)
    for lowest, highest in (0, MILD), (MILD, NEARLY_GAUSSIAN), (NEARLY_GAUSSIAN, np.inf):
        chosen = np.flatnonzero((lowest <= least) & (least < highest))
        if len(chosen):
            part = cases.take(chosen)
            equations = make_equations(component, part.configs)
            freedom, which = np.unique(degrees[chosen].clip(max=1e9), return_inverse=True)
            weights, factors = _grid(freedom, lowest)
            scaled = np.ascontiguousarray(roots[chosen] * factors[:, which])
            terms = [condition(part, equations._replace(roots=r), False)[0] for r in scaled]
            yield chosen, np.log(weights)[:, None] + terms, scaled


def _grid(freedom: Floats, lowest: float) -> tuple[Floats, Floats]:
    """Weights, and the roots of the gamma-distributed precision at fixed normal scores."""
    if lowest == NEARLY_GAUSSIAN:
        return np.ones(1), np.sqrt(1 - 2 / freedom)[None]
    from scipy.special import gammaincinv, ndtr  # slow to import, and often not needed

    if lowest == MILD:
        scores, weights = np.polynomial.hermite_e.hermegauss(3)
    else:
        scores = np.arange(-6.0, 3.1, 0.5)
        weights = np.exp(-0.5 * scores**2)
    precisions = gammaincinv(freedom / 2, ndtr(scores)[:, None]) / (freedom / 2)
    return weights / weights.sum(), np.sqrt(precisions)


@kernel
def _student(
    nu: float,
    degrees: Floats,
    counts: Floats,
    means: Floats,
    scatters: Floats,
    family: Ints,
    columns: Ints,
    rows: Ints,
    values: Floats,
    places: Ints,
) -> tuple[Floats, Floats, Floats, Floats]:
    p = len(family) - 1
    out = np.empty((4, len(rows)))
    lowers, constants = np.empty((len(counts), p + 1, p + 1)), np.empty(len(counts))
    ready = np.zeros(len(counts), np.bool_)
    whitened = np.empty(p)
    for i, g in enumerate(rows):
        lower = lowers[g]
        freedom = degrees[g] + counts[g] + p + 1
        if not ready[g]:
            ready[g] = True
            factorise(scatters[g], family, integer(0), p + 1, lower)
            constants[g] = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
            constants[g] -= 0.5 * math.log(math.pi * freedom)
        location = means[g, family[p]]
        leverage = 1.0 / (nu + counts[g])
        for a in range(p):
            value = values[places[i], columns[a]] - means[g, family[a]]
            for b in range(a):
                value -= lower[a, b] * whitened[b]
            whitened[a] = value / lower[a, a]
            location += lower[p, a] * whitened[a]
            leverage += whitened[a] * whitened[a]
        scale = lower[p, p] * math.sqrt((1.0 + leverage) / freedom)
        out[0, i], out[1, i], out[2, i] = location, scale, freedom
        out[3, i] = constants[g] - math.log(scale)
    return out[0], out[1], out[2], out[3]
