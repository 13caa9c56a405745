"""The search in which components may share nodes, and its choice of each node's role.

Once the nodes have an order in every component, each node's best role and parents can be found
without regard to any other's, and no graph can have a cycle. Two sets of orders are tried: that of
the best graph in which all nodes are shared, and those of the present graphs.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.graphs import topological_order
from mdaglib.core.roles import COMMON, OWN, ROLES, Structure, role_scores
from mdaglib.search.constraints import Constraints
from mdaglib.search.greedy import climb
from mdaglib.search.methods import Search, Spaces
from mdaglib.search.space import Space

_TILTS = np.array([(a, b, 0.0) for a, b in product(np.linspace(-1, 1, 9), repeat=2)])
"""Prior odds of the shared roles against a node's own, as powers of the number of nodes."""


class SharingSearch(Search):
    """First the roles and the shared families, then each component's own nodes."""

    def within(self, space: Spaces, structure: Structure, max_moves: int | None) -> Structure:
        k = len(structure.graphs)
        if k == 1:
            return super().within(space, structure, max_moves)
        shared = space(range(k))
        own = [space([c]) for c in range(k)]
        proposal = self._best(shared, structure.graphs[0], max_moves)
        structure = choose_roles(shared, own, structure, proposal)
        held = structure.roles != OWN
        if held.all():
            return structure
        graphs = [
            self._best(each.holding(graph, held), graph, max_moves)
            for each, graph in zip(own, structure.graphs, strict=True)
        ]
        return Structure(graphs, structure.roles)


def make_search(
    constraints: Constraints,
    method: str = "greedy",
    restarts: int = 0,
    rng: np.random.Generator | None = None,
) -> Search:
    """The kind of search that the constraints call for."""
    kind = SharingSearch if constraints.sharing or constraints.covariates else Search
    return kind(constraints, method, restarts, rng)


def choose_roles(
    shared: Space, own: Sequence[Space], present: Structure, proposal: Bools
) -> Structure:
    """`proposal` is the best graph that a search of the `shared` space has found."""
    places = np.argsort(topological_order(proposal))
    rivals = [_in_order(shared, own, proposal, present.graphs, [places] * len(own))]
    orders = [
        np.argsort(topological_order(graph, places.astype(np.float64))) for graph in present.graphs
    ]
    if any((order != places).any() for order in orders):
        start = np.where(present.roles == OWN, proposal, shared.admitted(present.graphs[0]))
        rivals.insert(0, _in_order(shared, own, start, present.graphs, orders))
    return max(rivals, key=lambda rival: round(rival[0], 4))[1]


def _in_order(
    shared: Space, own: Sequence[Space], start: Bools, graphs: Sequence[Bools], places: list[Ints]
) -> tuple[float, Structure]:
    """The best structure whose arcs follow each component's order, and its score."""
    forward = [place[:, None] < place for place in places]
    in_all = np.all(forward, axis=0)
    together = climb(shared.among(in_all), start & in_all)
    apart = [
        climb(space.among(arcs), space.admitted(graph) & arcs)
        for space, graph, arcs in zip(own, graphs, forward, strict=True)
    ]

    scorer = shared.scorer
    n_discrete = len(shared.statistics.states)
    scores = np.empty((len(start), len(ROLES)))
    continuous = np.arange(len(start)) >= n_discrete
    scores[:, :OWN] = role_scores(
        scorer.joined, together.parents.T, scorer.gaussian.prior, continuous
    )
    scores[:, :OWN] += shared.constraints.odds.node_terms(together.parents.T)[:, None]
    scores[:n_discrete, COMMON] = together.scores[:n_discrete]
    scores[:, OWN] = np.sum([families.scores for families in apart], axis=0)
    permitted = shared.constraints.permitted_roles(n_discrete)
    score, roles = best_roles(np.where(permitted, scores, -np.inf), permitted.sum(axis=1) > 1)
    found = [np.where(roles == OWN, each.parents.T, together.parents.T) for each in apart]
    return score, Structure([np.ascontiguousarray(graph) for graph in found], roles)


def best_roles(scores: Floats, free: Bools) -> tuple[float, Ints]:
    """The highest sum of `scores[node, role]`, less the cost of the `free` nodes' roles.

    The cost depends on the roles' counts alone, and favours the commonest. So at the optimum each
    node has its best role under some prior odds that are the same for all, and those are on a grid.
    """
    tilts = _TILTS * math.log(len(scores))
    choices = (scores.round(6) + tilts[:, None]).argmax(axis=2)
    choices = np.vstack([np.where(free, OWN, choices[0]), choices])  # and the paper's model
    totals = scores[np.arange(len(scores)), choices].sum(axis=1) - role_cost(choices[:, free])
    best = int(totals.round(4).argmax())
    return float(totals[best]), choices[best]


def role_cost(roles: Ints) -> Floats:
    """Minus the log prior odds of the roles along the last axis, against the paper's model.

    That is as likely as all the others together. Among those, any counts of the roles are equally
    likely, and so is any choice of nodes with those counts. So among many columns, one has to show
    more to be singled out (Scott and Berger 2010).
    """
    n = roles.shape[-1]
    log_factorials = np.append(0.0, np.log(np.arange(1, n + 1)).cumsum())
    counts = (roles[..., None] == np.arange(len(ROLES))).sum(axis=-2)
    of_counts = math.log(max(math.comb(n + 2, 2) - 1, 1)) * (counts[..., OWN] < n)
    return of_counts + log_factorials[-1] - log_factorials[counts].sum(axis=-1)
