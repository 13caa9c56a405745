"""Each move leads out of a trap in which Figure 1, and each move that could stand in, stays."""

import numpy as np
import pytest

from mdaglib.core.data import Dataset
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.selection.moves import MOVES
from mdaglib.selection.views import AMPLE, make_view


def learned(data, labels):
    """A view, and the local optimum that Figure 1 reaches from a division of the rows."""
    view, k = make_view(data, Settings(init="auto")), labels.max() + 1
    fillers, bare = [independent_component(data)] * k, view.bare(k)
    start = view.from_responsibilities(np.eye(k)[labels].T.copy(), fillers, bare, view.greedy)
    return view, view.learn(start, AMPLE)


def gain(name, view, fit, draws=6):
    """The most that some draws of one of the search's moves gain."""
    (move,) = (move for move in MOVES if move.start.__name__ == name)
    starts = (move.start(view, fit.mixture, np.random.default_rng(seed)) for seed in range(draws))
    return max(view.learn(start, AMPLE).cs_score for start in starts) - fit.cs_score


@pytest.fixture
def blobs(rng):
    truth = np.arange(300) % 3
    centres = np.array([[0, 0], [12, 0], [60, 60]])
    return Dataset.from_continuous(centres[truth] + rng.normal(size=(300, 2))), truth


def test_split_divides_two_groups_that_share_a_component(blobs):
    data, truth = blobs
    view, fit = learned(data, (truth == 2).astype(int))
    assert gain("split", view, fit) > 100 > gain("reweigh", view, fit)


def test_merge_joins_the_halves_of_one_group(blobs):
    data, truth = blobs
    view, fit = learned(data, truth + ((truth == 2) & (data.continuous[:, 0] > 60)))
    assert gain("merge", view, fit) > 3 > gain("split", view, fit)


def test_swap_takes_a_component_to_where_it_is_needed(blobs):
    data, truth = blobs
    view, fit = learned(data, (truth == 2) * (1 + (data.continuous[:, 0] > 60)))
    assert gain("swap", view, fit) > 100 > max(gain("reweigh", view, fit), gain("merge", view, fit))


def test_reweigh_finds_graphs_that_greedy_search_misses(rng):
    values = rng.normal(size=(500, 12))
    for child in range(3, 12):
        values[:, child] += values[:, rng.choice(child, 3, replace=False)] @ rng.normal(size=3)
    view, fit = learned(Dataset.from_continuous(values), np.zeros(500, int))
    assert gain("reweigh", view, fit, draws=12) > 5 > gain("forget", view, fit)


def test_forget_finds_classes_that_arcs_stand_in_for(rng):
    truth = np.arange(600) % 2
    codes = rng.random((600, 10)) < np.where(truth, 0.8, 0.2)[:, None]
    data = Dataset(codes, np.empty((600, 0)), np.full(10, 2))
    view, fit = learned(data, rng.integers(2, size=600))
    assert gain("forget", view, fit, draws=1) > 50


def test_restart_gives_a_hidden_variable_the_arcs_that_it_had_lost(rng):
    values = 2 * rng.normal(size=(300, 1)) + rng.normal(size=(300, 8))
    data = Dataset.from_continuous(np.column_stack([values, np.full(300, np.nan)]))
    view, fit = learned(data, np.zeros(300, int))
    assert gain("restart", view, fit, draws=2) > 20 > gain("reweigh", view, fit)


def networks(rng, n_rows, k=3, n=14):
    """Groups whose columns all have the same shares, and which differ only in their arcs."""
    truth, codes = rng.integers(k, size=n_rows), np.empty((n_rows, n), bool)
    for c in range(k):
        own, order = rng.random((n_rows, n)) < 0.5, rng.permutation(n)
        for a, b, child in order[: n // 3 * 3].reshape(-1, 3):
            own[:, child] = np.where(rng.random(n_rows) < 0.5, own[:, a], own[:, b])
            own[:, child] ^= rng.random(n_rows) < 0.02
        codes[truth == c] = own[truth == c]
    return Dataset(codes, np.empty((n_rows, 0)), np.full(n, 2)), truth


def test_restart_finds_groups_that_differ_only_in_their_arcs(rng):
    data, truth = networks(rng, 1500)
    view, best = learned(data, truth)
    clustered = max(
        (view.learn(view.start(3, rng), AMPLE) for _ in range(3)), key=lambda f: f.cs_score
    )
    shortfall = best.cs_score - clustered.cs_score
    assert gain("restart", view, clustered, draws=2) > 0.75 * shortfall > 50
