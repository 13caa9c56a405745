import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.core.graphs import from_arcs
from mdaglib.core.priors import NormalWishart
from mdaglib.core.roles import Structure
from mdaglib.errors import MDAGError
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.loop import learn
from mdaglib.learning.settings import Settings
from tests import oracles

PRIOR = NormalWishart(0, 2, 8, 1)


@pytest.fixture
def data(rng):
    parts = [oracles.random_data(rng, 150, [], 6).continuous for _ in range(2)]
    return Dataset.from_continuous(np.vstack(parts))


def scripted(graphs):
    """A search of one component that returns these graphs in turn."""
    return SimpleNamespace(each=lambda *_: Structure.of([next(graphs)]))


def history(data, **settings):
    return fit_mixture(data, 3, Settings(prior=PRIOR, **settings), seed=0).history


def test_an_unchanged_structure_forces_em_to_convergence(data):
    settings = Settings(prior=PRIOR, schedule="((EM)^2 Ec S* M)*")
    start = fit_mixture(data, 1, settings, seed=0)
    first, second = from_arcs(6, [(0, 1)]), from_arcs(6, [(2, 3)])
    graphs = iter([first, first, second, second, second])
    fit = learn(data, start.mixture, start.prior, scripted(graphs), settings)
    assert [phase.em_converged for phase in fit.history] == [False, False, True, False, True]
    assert [phase.em_steps for phase in fit.history if not phase.em_converged] == [2, 2, 2]
    assert fit.converged


def test_growing_and_counted_schedules_are_followed(data):
    phases = history(data, schedule="((EM)^2i Ec S^1 M)^4")
    assert [phase.em_steps for phase in phases] == [2, 4, 6, 8]
    assert all(0 < phase.arcs_changed <= 3 for phase in phases)


def test_the_score_rule_returns_the_last_model_that_raised_the_score(data):
    fit = fit_mixture(data, 3, Settings(prior=PRIOR, stop="score"), seed=0)
    scores = [
        fit_mixture(data, 3, Settings(prior=PRIOR, max_phases=n), seed=0).cs_score
        for n in range(1, len(fit.history) + 1)
    ]
    assert fit.converged and fit.cs_score == max(scores)
    assert (np.diff(scores[:-1]) > 0).all()


def test_the_score_rule_stops_at_the_first_fall(data):
    settings = Settings(prior=PRIOR, stop="score")
    start = fit_mixture(data, 1, settings, seed=0)
    graphs = iter([start.mixture.graphs[0] & np.tri(6, dtype=bool), from_arcs(6, [])])
    fit = learn(data, start.mixture, start.prior, scripted(graphs), settings)
    assert len(fit.history) == 2 and fit.mixture.graphs[0].any()


def test_a_cycle_of_structures_is_detected(data):
    settings = Settings(prior=PRIOR)
    start = fit_mixture(data, 1, settings, seed=0)
    graphs = itertools.cycle([from_arcs(6, [(0, 1)]), from_arcs(6, [(1, 0)])])
    fit = learn(data, start.mixture, start.prior, scripted(graphs), settings)
    assert not fit.converged and len(fit.history) == 5


@pytest.mark.parametrize("structure, arcs", [("diag", 0), ("full", 3 * 15)])
def test_a_fixed_structure_is_one_run_of_em(data, structure, arcs):
    (phase,) = history(data, structure=structure)
    assert phase.em_converged and phase.n_arcs == arcs


def test_more_starts_keep_the_best(data):
    scores = [fit_mixture(data, 4, Settings(prior=PRIOR, n_init=n), 5).cs_score for n in (1, 3, 9)]
    assert scores == sorted(scores) and scores[-1] > scores[0]


def test_counted_moves_need_greedy_search():
    with pytest.raises(MDAGError, match="counts single moves"):
        Settings(schedule="(EM Ec S^2 M)*", search="order")
