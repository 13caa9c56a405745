"""The arcs that a fit has only because their stated prior favours them."""

from dataclasses import replace

import numpy as np

from mdaglib.core.model import Mixture
from mdaglib.core.roles import OWN
from mdaglib.core.statistics import combine
from mdaglib.inference.expectation import expect
from mdaglib.search.arc_odds import NO_ODDS
from mdaglib.selection.contrasts import arc_gain
from mdaglib.selection.views import View


def arcs_by_prior(view: View, mixture: Mixture) -> tuple[tuple[int, int, int], ...]:
    """Each (component, parent, child) whose removal would gain, if it paid the default charge."""
    logs = view.constraints.odds.logs
    if not len(logs):
        return ()
    each = expect(view.table, mixture).statistics.components
    is_own = mixture.structure.roles == OWN
    pooled = each[0] if is_own.all() else combine(each)
    plain = replace(view, constraints=replace(view.constraints, odds=NO_ODDS))
    return tuple(
        (c, a, b)
        for c, graph in enumerate(mixture.graphs)
        for a, b in np.argwhere(graph & ~np.isnan(logs.T)).tolist()
        if arc_gain(plain, each[c] if is_own[b] else pooled, graph, a, b, 1.0) < 0
    )
