"""How each component's rows stand out from the others, going by the values that they really have.

A model has a mean even for a column that none of a component's rows observe, and a few large
values can carry a mean. So traits are taken from the rows, by ranks.
"""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.descriptives import quantiles
from mdaglib.columns.frames import numbers
from mdaglib.columns.names import number_text
from mdaglib.core.arrays import Floats, Ints
from mdaglib.reporting.profiles import shares_of, varying_columns
from mdaglib.reporting.text import briefly, percent, printable

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

FEWEST_VALUES = 10
"""The observed values that a trait needs in the component, and as many outside it."""

LEAST_EFFECT, LEAST_ERRORS = 0.28, 3.0
"""Cliff's delta must be of medium size (Cohen's d of 0.5), and this many standard errors."""

MARKED = 1.2
"""The ratio of spreads that counts. It makes a trait if two thirds of the numbers show it."""


class Trait(NamedTuple):
    column: Hashable  # None for the spread of many
    effect: float  # Cliff's delta; for a category, the difference of its shares
    phrase: str


def find_traits(
    model: "Model", data: pd.DataFrame, components: Ints, weights: Floats, most: int = 3
) -> list[list[Trait]]:
    """For each component, its strongest traits. A column counts by the share that is observed."""
    k = model.n_components_
    sizes = np.bincount(components + 1, weights, k + 1)[1:]
    found: list[list[tuple[float, Trait]]] = [[] for _ in range(k)]
    spreads = []
    for column in varying_columns(model):
        sources = model.derived_.get(column, ())  # an indicator speaks for its absent category
        if any(name in model.columns_ for name in sources) or column not in data.columns:
            continue
        values, counts = _tally(model, data[column], components, weights)
        compare = _numbers if shares_of(model, column) is None else _categories
        if compare is _numbers:
            spreads.append(_relative_spreads(values, counts))
        for c, here in enumerate(counts):
            there = counts.sum(axis=0) - here
            n, m = here.sum(), there.sum()
            if min(n, m) < FEWEST_VALUES:
                continue
            for effect, variance, phrase in compare(printable(column), values, here, there):
                error = np.sqrt(variance * (1 / n + 1 / m))
                if abs(effect) >= max(LEAST_EFFECT, LEAST_ERRORS * error):
                    trait = Trait(column, effect, f"{phrase}; n = {n:,.0f})")
                    found[c].append((abs(effect) * np.sqrt(n / sizes[c]), trait))
    for c, ratios in enumerate(np.transpose(spreads) if len(spreads) > 2 else ()):
        for word, marked in ("wider", ratios > MARKED), ("narrower", ratios < 1 / MARKED):
            if marked.mean() >= 2 / 3:
                phrase = f"{word} spread in {marked.sum()} of {len(ratios)} numeric columns"
                found[c].append((0.0, Trait(None, marked.mean(), phrase)))
    return [[t for _, t in sorted(own, key=lambda item: -item[0])[:most]] for own in found]


def _relative_spreads(values: np.ndarray, counts: Floats) -> Floats:
    """Each component's mean distance from its median, over that within the other components."""
    sizes = counts.sum(axis=1)
    totals = np.array(
        [own @ np.abs(values - quantiles(values, own, [0.5])) if own.any() else 0 for own in counts]
    )
    others, elsewhere = sizes.sum() - sizes, totals.sum() - totals
    known = (np.minimum(sizes, others) >= FEWEST_VALUES) & (elsewhere > 0)
    return np.divide(totals * others, elsewhere * sizes, out=np.ones(len(sizes)), where=known)


def _tally(
    model: "Model", column: pd.Series, components: Ints, weights: Floats
) -> tuple[np.ndarray, Floats]:
    """A column's distinct values, numbers in order, and `counts[component, value]`."""
    cells = column.astype(object) if column.name in model.categories_ else numbers(column)
    places, values = pd.factorize(cells, sort=column.name not in model.categories_)
    counts, kept = np.zeros((model.n_components_, len(values))), (places >= 0) & (components >= 0)
    np.add.at(counts, (components[kept], places[kept]), weights[kept])
    return np.asarray(values), counts


def _categories(
    name: str, values: np.ndarray, here: Floats, there: Floats
) -> Iterator[tuple[float, float, str]]:
    """The effect, its variance for one row if there is no difference, and a phrase."""
    own, others, pooled = (counts / counts.sum() for counts in (here, there, here + there))
    s = np.argmax(own - others)
    state = number_text(values[s]) if isinstance(values[s], float) else printable(values[s])
    phrase = f"{name} = {state} ({percent(own[s])}; elsewhere {percent(others[s])}"
    yield own[s] - others[s], pooled[s] * (1 - pooled[s]), phrase


def _numbers(
    name: str, values: np.ndarray, here: Floats, there: Floats
) -> Iterator[tuple[float, float, str]]:
    """Where ties keep the medians from showing the difference, the means may."""
    own, others, pooled = (counts / counts.sum() for counts in (here, there, here + there))
    effect = float(own @ (2 * others.cumsum() - others - 1))
    medians = [quantiles(values, shares, [0.5])[0] for shares in (own, others)]
    for word, (first, second) in ("median", medians), ("mean", (own @ values, others @ values)):
        if (first - second) * effect > 0:
            ours, theirs = (briefly(value, abs(first - second)) for value in (first, second))
            phrase = f"{'high' if effect > 0 else 'low'} {name} ({word} {ours}; elsewhere {theirs}"
            yield effect, (1 - (pooled**3).sum()) / 3, phrase
            return
