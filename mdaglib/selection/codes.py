"""Deciding whether a column of a few numbers is a rating or a set of unordered codes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mdaglib.core.arrays import Bools, Floats
from mdaglib.core.data import Dataset
from mdaglib.inference.density import classify
from mdaglib.learning.settings import Settings
from mdaglib.selection.default_prior import STRONGEST_NU, PriorScale, strongest_share
from mdaglib.selection.problem import carried_over
from mdaglib.selection.reshaping import Chooser
from mdaglib.selection.starts import clustered_start
from mdaglib.selection.views import TRIAL, make_view
from mdaglib.shapes.shape import Menu, Shape
from mdaglib.shapes.tally import FEW_LEVELS

ROWS = 1500
"""The trials are on a sample, as an order that so many rows do not refute does little harm."""

FAILURES = 3
"""The trials end after this many suspects in a row have stayed as they were."""


def unordered(data: Dataset, menus: Sequence[Menu], doubtful: Bools) -> Bools:
    """Which `doubtful` continuous columns give one DAG a higher score as discrete variables.

    Only those that relate to another column in a way that no line follows are tried.
    """
    flipped = np.zeros(len(menus), bool)
    if not doubtful.any() or data.n_variables == 1:
        return flipped
    data = replace(data.sample(ROWS), whole=None)
    evidence = _curvature(data, doubtful)
    suspects = [j for j in np.argsort(-evidence, kind="stable") if evidence[j] > 0]
    if not suspects:
        return flipped
    chooser = Chooser(data, menus)
    shapes = chooser.given_labels([m[0] for m in menus], np.zeros(len(data), int))

    score = partial(_score, data, chooser, shapes)
    best = score(flipped)
    failures = 0
    for j in suspects:
        trial = flipped ^ (np.arange(len(menus)) == j)
        if (rival := score(trial)) > best:
            flipped = trial
            best = rival
            failures = 0
        elif (failures := failures + 1) == FAILURES:
            break
    if not flipped.any():
        return flipped
    # Groups bend the relations between ratings too, and a mixture should have its chance at those.
    ordered = np.zeros(len(menus), bool)
    scores = [max(score(flips, k, True) for k in (1, 2, 3)) for flips in (flipped, ordered)]
    return flipped if scores[0] > scores[1] else ordered


def _score(
    data: Dataset,
    chooser: Chooser,
    shapes: Sequence[Shape],
    flips: Bools,
    k: int = 1,
    reshape: bool = False,
) -> float:
    """The score of a quick fit with k components, and some columns as codes.

    The `shapes` suit each column alone, so a fair verdict has to `reshape` them for the fit.
    """
    table = data.as_codes(flips)
    kept = np.flatnonzero(~flips).tolist()
    scale = PriorScale(np.full(len(kept), strongest_share(len(shapes))), STRONGEST_NU / 3)
    view = make_view(table, Settings(init="auto"), [shapes[j] for j in kept], lambda _: scale)
    fit = view.learn(
        clustered_start(view.table, view.bare(k), view.prior, None, view.greedy, None), TRIAL
    )
    if reshape:
        fit = view.learn(fit.mixture, TRIAL)
        refined = chooser.without(flips).given_mixture(fit.shapes, fit.mixture)
        shares = classify(view.table, fit.mixture)[1]
        view = make_view(table, view.settings, refined, lambda _: scale)
        fit = view.learn(carried_over(view, fit.mixture, shares), TRIAL)
    # A count has a density, in steps that need not be 1, where codes have masses.
    steps = np.array([shape.step or 1.0 for shape in shapes])[flips]
    return fit.cs_score - data.weights @ ~np.isnan(data.continuous[:, flips]) @ np.log(steps)


def _curvature(data: Dataset, doubtful: Bools) -> Floats:
    """For each doubtful column, the most nats by which a mean for each of its levels explains some
    other column better than a line does, less the price of those means.
    """
    features = []
    owners = []
    observed = data.observed
    for variable, cells in enumerate([*data.discrete.T, *data.continuous.T]):
        j = variable - data.n_discrete
        seen = observed[:, variable]
        _, places = np.unique(cells[seen], return_inverse=True)
        counts = np.bincount(places, data.weights[seen])
        if len(counts) < 2:
            continue
        own = [(counts.cumsum() - counts / 2)[places]] if j >= 0 else []  # ranks
        if j < 0 or doubtful[j]:
            own += [places == state for state in np.argsort(-counts, kind="stable")[:FEW_LEVELS]]
        for values in own:
            centred = np.zeros(len(data))
            centred[seen] = values - np.average(values, weights=data.weights[seen])
            features.append(centred / np.sqrt(data.weights @ centred**2))
            owners.append(variable)
    points = np.reshape(features, (-1, len(data))).T
    evidence = np.zeros(len(doubtful))
    for j in np.flatnonzero(doubtful).tolist():
        cells = data.continuous[:, j]
        variable = data.n_discrete + j
        levels = np.unique(cells[~np.isnan(cells)])
        if len(levels) < 3:
            continue
        members = (cells == levels[:, None]) * data.weights
        between = ((members @ points) ** 2 / members.sum(axis=1, keepdims=True)).sum(axis=0)
        along = ((data.weights * points[:, owners.index(variable)]) @ points) ** 2
        gains = 0.5 * data.total * np.log((1.001 - along) / (1.001 - between))
        others = gains[np.not_equal(owners, variable)]
        evidence[j] = others.max(initial=0) - (len(levels) - 2) / 2 * np.log(data.total) - 2
    return evidence
