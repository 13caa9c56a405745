"""Which differences between the components' graphs hold up under resampling.

That one component has an arc and another lacks it is no evidence of a difference: the other may
only be smaller, or have more gaps, or vary less.
So it must also hold rows enough to have shown such an arc.
"""

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.data import Dataset
from mdaglib.core.model import Mixture
from mdaglib.core.parameters import estimate_component
from mdaglib.core.scores import family_score
from mdaglib.core.statistics import Statistics, contingency, marginal
from mdaglib.core.strengths import arc_strengths
from mdaglib.inference.density import classify
from mdaglib.inference.expectation import expect
from mdaglib.search.space import constant_variables
from mdaglib.selection.confirmation import idle_variables
from mdaglib.selection.views import View

PRESENT, ABSENT = 0.9, 0.2
"""The support from which an arc or a direction is firmly there, and up to which firmly not."""

UNMISSABLE = 8.0
"""The nats that an arc must be expected to gain in a component, for its absence there to count."""

NEARLY_CONSTANT = 0.9
"""The share of a component's values in a column that are one and the same."""

_ROUNDING = 1e-9


def find_contrasts(
    view: View, mixture: Mixture, joined: Floats, directed: Floats, stable: Bools
) -> Bools:
    """`contrasts[c, a, b]`: whether c's link of a and b differs firmly from some other's.

    Both components must be `stable`, and both columns must vary in each.
    """
    graphs = np.array(mixture.graphs)
    found = np.zeros(joined.shape, bool)
    if stable.sum() < 2:
        return found
    statistics = expect(view.table, mixture).statistics.components
    counts = classify(view.table, mixture)[1][: len(graphs)] * view.data.weights
    rows = np.array([own.sum() * pair_shares(view.data, own) for own in counts])
    idle = idle_variables(view, counts) | [constant_variables(s, view.prior) for s in statistics]
    spreads = np.array([_spreads(own) for own in statistics]) + _ROUNDING
    linked = graphs | graphs.transpose(0, 2, 1)
    varies = (_modal_shares(view.data, counts) < NEARLY_CONSTANT) & stable[:, None]
    telling = varies[:, :, None] & varies[:, None, :]
    firm = linked & (joined > PRESENT - _ROUNDING) & telling
    lacking = ~linked & (joined < ABSENT + _ROUNDING) & ~idle[:, :, None] & ~idle[:, None, :]
    oriented = graphs & (directed > PRESENT - _ROUNDING)
    signs = np.zeros(joined.shape)
    for c, component in enumerate(mixture.components):
        for (a, b), (_, sign) in arc_strengths(component).items():
            signs[c, a, b] = signs[c, b, a] = sign

    def is_missed(c: int, d: int, a: int, b: int) -> bool:
        scale = min(rows[d, a, b], rows[c, a, b]) / max(statistics[c].total, _ROUNDING)
        # A parent that hardly varies in d has little to show there, and so has a rare answer.
        ends = [a, b] if b < view.data.n_discrete else [a]
        scale *= np.minimum(spreads[d, ends] / spreads[c, ends], 1).prod()
        return (
            arc_gain(view, statistics[c], graphs[c], a, b, scale) > UNMISSABLE
            and arc_gain(view, statistics[d], graphs[c], a, b, 1.0) < 0
        )

    def is_opposed(c: int, d: int, a: int, b: int) -> bool:
        """A sign depends on the other parents, so d's is taken in c's graph."""
        alike = estimate_component(statistics[d], graphs[c], view.prior)
        return arc_strengths(alike)[a, b][1] == -signs[c, a, b]

    for c, a, b in np.argwhere(graphs & firm).tolist():
        for d in range(len(graphs)):
            if (found[c, a, b] and found[d, a, b]) or d == c or not telling[d, a, b]:
                continue
            if (
                (oriented[c, a, b] and oriented[d, b, a])
                or (lacking[d, a, b] and is_missed(c, d, a, b))
                or (
                    firm[d, a, b] and signs[c, a, b] * signs[d, a, b] < 0 and is_opposed(c, d, a, b)
                )
            ):
                found[[c, d], a, b] = found[[c, d], b, a] = True
    return found


def _modal_shares(data: Dataset, counts: Floats) -> Floats:
    """`[component, variable]`: the share of the observed cells that have the commonest value."""
    found = np.zeros((len(counts), data.n_variables))
    for j, cells in enumerate([*data.discrete.T, *data.continuous.T]):
        if (seen := data.observed[:, j]).any():
            places = np.unique(cells[seen], return_inverse=True)[1]
            sums = np.array([np.bincount(places, own[seen]) for own in counts])
            found[:, j] = sums.max(axis=1) / sums.sum(axis=1).clip(min=_ROUNDING)
    return found


def _spreads(statistics: Statistics) -> Floats:
    """Each variable's variance; for a discrete one, the sum of its indicators' variances."""
    none = np.arange(0)
    total = max(statistics.total, _ROUNDING)
    shares = [contingency(statistics, none, v)[1][0] / total for v in range(len(statistics.states))]
    moments = marginal(statistics, none, np.arange(statistics.means.shape[1]))[1]
    return np.append([own @ (1 - own) for own in shares], moments.scatters[0].diagonal() / total)


def pair_shares(data: Dataset, counts: Floats) -> Floats:
    """For each pair of variables, the share of a component's rows that has both.

    `counts` says how much of each row the component holds. A hidden variable counts as present.
    """
    if (data.observed_counts == len(data)).all():
        return np.ones((data.n_variables, data.n_variables))
    seen = (data.observed | data.hidden).astype(np.float64)
    return (seen.T * counts) @ seen / max(counts.sum(), _ROUNDING)


def arc_gain(
    view: View, statistics: Statistics, graph: Bools, parent: int, child: int, scale: float
) -> float:
    """What an arc of the graph would add to the score, in `scale` times as many rows."""
    scaled = statistics._replace(weights=statistics.weights * max(scale, _ROUNDING))
    family = np.append(np.flatnonzero(graph[:, child]), child)
    gain = family_score(scaled, view.prior, family)
    gain -= family_score(scaled, view.prior, family[family != parent])
    logs = view.constraints.odds.logs
    if len(logs) and not np.isnan(logs[child, parent]):
        return gain + logs[child, parent]
    n_discrete = len(statistics.states)
    return gain - view.constraints.for_rows(0, n_discrete).arc_cost * (child < n_discrete)
