"""How two components that overlap differ: in a column's level, its spread, or a slope."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.profiles import defining_columns, moments, shares_of
from mdaglib.reporting.text import briefly, joined, percent, printable

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

MOST_NAMED, MINOR = 3, 0.1
"""The differences named for a pair, and the share of the largest below which one is left out."""


class _Unlikeness(NamedTuple):
    divergence: float  # Jeffreys', were this the only difference
    what: str
    values: list[str]


def overlapping_pairs(model: "Model") -> list[tuple[int, int]]:
    """Each component that is not distinct, with the one it overlaps most; the greatest first."""
    overlaps = model.overlap_.to_numpy()
    partners = overlaps.argmax(axis=1).tolist()
    pairs = {(min(c, d), max(c, d)) for c, d in enumerate(partners) if not model.distinct_[c]}
    return sorted(sorted(pairs), key=lambda pair: -overlaps[pair])


def how_unlike(model: "Model", first: int, second: int) -> str:
    pair = [first, second]
    found = [each for column in defining_columns(model) for each in _of_column(model, column, pair)]
    found = sorted([*found, *_of_slopes(model, pair)], key=lambda each: -each.divergence)
    phrases = [
        f"{what} ({values[0]} against {values[1]})"
        for divergence, what, values in found[:MOST_NAMED]
        if divergence >= MINOR * found[0].divergence
    ]
    sentence = (
        f"Components {first} and {second} overlap by {model.overlap_.iloc[first, second]:.2f}"
    )
    return f"{sentence}. They differ most in {joined(phrases)}." if phrases else f"{sentence}."


def _of_column(model: "Model", column: Hashable, pair: list[int]) -> Iterator[_Unlikeness]:
    name = printable(column)
    if (answers := shares_of(model, column)) is not None:
        first, second = answers.chances[pair].clip(min=1e-3)
        state = int(np.abs(first - second).argmax())
        what = f"the share with {name} = {printable(answers.states[state])}"
        shares = [percent(share) for share in answers.chances[pair, state]]
        yield _Unlikeness((first - second) @ np.log(first / second), what, shares)
        return
    means, deviations = (values[pair] for values in moments(model, column))
    if not deviations.all():
        return
    distance = np.ptp(means)
    ratio = (deviations[0] / deviations[1]) ** 2
    texts = [briefly(mean, distance) for mean in means]
    yield _Unlikeness(distance**2 * np.mean(deviations**-2.0), f"the mean of {name}", texts)
    texts = [briefly(deviation, np.ptp(deviations)) for deviation in deviations]
    yield _Unlikeness((ratio + 1 / ratio) / 2 - 1, f"the sd of {name}", texts)


def _of_slopes(model: "Model", pair: list[int]) -> Iterator[_Unlikeness]:
    """Of the best line in the table's units, given the child's other numeric parents."""
    places = {name: j for j, name in enumerate(model.continuous_columns_)}
    places = {name: j for name, j in places.items() if shares_of(model, name) is None}
    roles = summary_of(model).roles
    done = set()
    for graph in (model.graphs_[c] for c in pair):
        for child in (name for name in places if roles.get(name) == "own"):
            parents = [name for name in graph.predecessors(child) if name in places]
            family = [places[name] for name in (*parents, child)]
            covariances = model.covariances_[np.ix_(pair, family, family)]
            if not parents or not covariances.diagonal(axis1=1, axis2=2).all():
                continue
            slopes, ratios = np.transpose([_regression(each) for each in covariances], (1, 2, 0))
            for parent, both, ratio in zip(parents, slopes, ratios, strict=True):
                if (link := frozenset((parent, child))) not in done:
                    done.add(link)
                    what = f"the slope of {printable(child)} on {printable(parent)}"
                    texts = [briefly(slope, np.ptp(both) / 10) for slope in both]
                    yield _Unlikeness(np.ptp(both) ** 2 * ratio.mean(), what, texts)


def _regression(covariance: np.ndarray) -> np.ndarray:
    """The last column's slopes; and each other's variance over its residual variance."""
    scales = np.sqrt(covariance.diagonal())
    precision = np.linalg.pinv(covariance / np.outer(scales, scales)) / np.outer(scales, scales)
    return np.array([-precision[-1, :-1] / precision[-1, -1], scales[:-1] ** 2 * precision[-1, -1]])
