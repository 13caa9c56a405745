"""The simplest rule that picks out each component's rows: one condition, or two."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from mdaglib.columns.names import listing, number_text
from mdaglib.columns.schema import Schema
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.shapes.shape import Shape

WORTH_A_CONDITION = 0.1
"""What a second condition must add to the Jaccard index of the rule's rows and the component's."""

HERE, ELSEWHERE = 0.95, 0.05
"""A component is no more than its one condition if that holds in so many of its rows, and in so
few of the others."""

ONE_VALUE = 0.9
"""Likewise for a single value, whose component takes in a few rows on either side."""

VALLEY = 4 / 3
"""There is a gap at a cut if the rows lie so many times as thinly there as on either side."""

FEWEST_ITEMS = 4
"""Ratings on one scale, from which a row's style of answering shows."""

Cut = Literal["value", "range"]


class Portrait(NamedTuple):
    rule: str  # in words
    here: float  # the share of the component's rows that it picks
    elsewhere: float  # the share of the others
    column: str  # that of its condition; empty if it has two
    cut: Cut | None  # if the component is only one value of a number, or a range with no gap


class _Feature(NamedTuple):
    name: str
    places: Ints  # each row's value among the distinct ones; for a gap, one past the last
    values: Sequence  # rising numbers, or categories
    is_ordered: bool

    @classmethod
    def of_numbers(cls, name: str, cells: Floats) -> "_Feature":
        values = np.unique(cells[~np.isnan(cells)])
        return cls(name, values.searchsorted(cells), values.tolist(), True)


class _Condition(NamedTuple):
    jaccard: float
    feature: _Feature
    chosen: Bools  # of its values

    @property
    def rows(self) -> Bools:
        return np.append(self.chosen, False)[self.feature.places]

    def words(self) -> str:
        name, _, values, is_ordered = self.feature
        taken, others = (list(compress(values, rows)) for rows in (self.chosen, ~self.chosen))
        if not others:
            return f"{name} is known"
        if not is_ordered:
            is_most = len(others) < len(taken)
            return (
                f"{name} is not {listing(others, 4)}"
                if is_most
                else f"{name} is {listing(taken, 4)}"
            )
        is_middle = self.chosen[0] and self.chosen[-1]  # what is left out
        named = others if is_middle else taken
        low, high = _text(named[0]), _text(named[-1])
        if len(named) == 1:
            return f"{name} is {'not ' * bool(is_middle)}{low}"
        if is_middle or not (self.chosen[0] or self.chosen[-1]):
            return f"{name} {'not ' * bool(is_middle)}from {low} to {high}"
        return f"{name} up to {high}" if self.chosen[0] else f"{name} from {low} up"


def _text(value: object) -> str:
    if not isinstance(value, float):
        return repr(value)
    return number_text(float(f"{value:.4g}") if abs(value) < 1e3 else round(value))


def portraits(
    schema: Schema, data: Dataset, shapes: Sequence[Shape], labels: Ints, k: int
) -> tuple[Portrait | None, ...]:
    """`data` is in the table's units. None is for a component that is no row's likeliest."""
    features = [each for each in _features(schema, data, shapes) if len(each.values) > 1]
    return tuple(_portrait(features, labels == c, data.weights) for c in range(k))


def _features(schema: Schema, data: Dataset, shapes: Sequence[Shape]) -> Iterator[_Feature]:
    scales: dict[tuple[float, float], list[Floats]] = defaultdict(list)
    for variable, codes in zip(schema.discrete, data.discrete.T, strict=True):
        if variable.codes and len(variable.codes) > 2:
            cells = np.append(variable.codes, np.nan)[codes]
            scales[variable.codes[0], variable.codes[-1]].append(cells)
        if not variable.hidden:
            states = variable.states or [
                int(c) if c.is_integer() else c for c in variable.codes or ()
            ]
            yield _Feature(
                str(variable.name), np.where(codes < 0, len(states), codes), states, False
            )
    for variable, cells, shape in zip(schema.continuous, data.continuous.T, shapes, strict=True):
        if len(shape.levels) > 2:
            scales[shape.levels[0], shape.levels[-1]].append(cells)
        feature = _Feature.of_numbers(str(variable.name), cells)
        if labels := variable.states:
            feature = feature._replace(values=[labels[int(value)] for value in feature.values])
        yield feature
    scales = {ends: items for ends, items in scales.items() if len(items) >= FEWEST_ITEMS}
    for (low, high), items in scales.items():
        answers = np.array(items)
        n = np.where(np.isnan(answers).all(axis=0), np.nan, (~np.isnan(answers)).sum(axis=0))
        scale = f" on {low:g} to {high:g}" * (len(scales) > 1)
        means, extremes = (
            np.nansum(answers, axis=0) / n,
            np.isin(answers, [low, high]).sum(axis=0) / n,
        )
        yield _Feature.of_numbers(f"the mean answer{scale}", means.round(2))
        yield _Feature.of_numbers(f"the share of extreme answers{scale}", extremes.round(2))


def _portrait(features: Sequence[_Feature], members: Bools, weights: Floats) -> Portrait | None:
    inside, outside = weights * members, weights * ~members
    if not features or not inside.any() or not outside.any():
        return None

    def best(rows: Bools) -> _Condition:
        counts = inside * rows, outside * rows, inside.sum()
        found = (_best_condition(feature, *counts) for feature in features)
        return max(found, key=lambda condition: round(condition.jaccard, 9))

    first = best(np.ones(len(members), bool))
    if not first.jaccard:
        return None
    conditions = [first := _narrowed(first, inside)]
    if (second := best(first.rows)).jaccard >= first.jaccard + WORTH_A_CONDITION:
        conditions.append(second)
    rows = np.all([condition.rows for condition in conditions], axis=0)
    here, elsewhere = (float(own @ rows / own.sum()) for own in (inside, outside))
    least = ONE_VALUE if first.chosen.sum() == 1 else HERE
    is_all = len(conditions) == 1 and here >= least and elsewhere <= ELSEWHERE
    words = " and ".join(condition.words() for condition in conditions)
    return Portrait(
        words,
        here,
        elsewhere,
        first.feature.name * (len(conditions) == 1),
        _cut(first, weights) if is_all else None,
    )


def _best_condition(feature: _Feature, inside: Floats, outside: Floats, size: float) -> _Condition:
    """The range or the categories with the highest Jaccard index, by Dinkelbach's iteration."""
    n = len(feature.values)
    hits, misses = (np.bincount(feature.places, own, n + 1)[:n] for own in (inside, outside))
    best = _Condition(0.0, feature, np.zeros(n, bool))
    while True:
        gains = hits - max(best.jaccard, 1e-6) * misses
        chosen = gains > 0
        if feature.is_ordered:
            chosen = max(
                _best_run(gains), ~_best_run(-gains), key=lambda own: round(gains @ own, 9)
            )
        jaccard = float(hits @ chosen / (size + misses @ chosen))
        if jaccard <= best.jaccard + 1e-9:
            return best
        best = _Condition(jaccard, feature, chosen)


def _best_run(gains: Floats) -> Bools:
    """The consecutive places whose gains add up to the most."""
    sums = np.append(0, gains.cumsum())
    end = int((sums - np.minimum.accumulate(sums)).argmax())
    places = np.arange(len(gains))
    return (places >= sums[: end + 1].argmin()) & (places < end)


def _narrowed(condition: _Condition, inside: Floats) -> _Condition:
    """A range as its one value, if that has nearly all the component's rows."""
    feature, chosen = condition.feature, condition.chosen
    hits = np.bincount(feature.places, inside, len(chosen) + 1)[:-1]
    if feature.is_ordered and hits.max() >= ONE_VALUE * inside.sum():
        return condition._replace(chosen=np.arange(len(chosen)) == hits.argmax())
    return condition


def _cut(condition: _Condition, weights: Floats) -> Cut | None:
    feature, chosen = condition.feature, condition.chosen
    if not feature.is_ordered or len(chosen) < 3 or not isinstance(feature.values[0], float):
        return None
    if chosen.sum() == 1:
        return "value"
    if chosen[0] and chosen[-1]:  # it is the rest, around another
        return None
    counts = np.bincount(feature.places, weights, len(chosen) + 1)[:-1]
    values = np.array(feature.values)
    # Each value's rows are spread to halfway to its neighbours, so that ties have a width.
    edges = np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])
    ranks = np.append(0, counts.cumsum())
    start, end = ranks[np.flatnonzero(chosen)[[0, -1]] + np.arange(2)]
    for cut, beyond in (start, -start), (end, ranks[-1] - end):
        if abs(beyond) > ELSEWHERE * ranks[-1]:
            n = min(end - start, abs(beyond))
            centres = cut + np.array([0, -n / 2, n / 2])
            at_cut, *beside = np.diff(np.interp(centres[:, None] + [-n / 8, n / 8], ranks, edges))
            if at_cut < VALLEY * max(beside):
                return "range"
    return None
