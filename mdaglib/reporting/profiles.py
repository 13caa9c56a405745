"""What each component's rows look like, and which columns tell the components apart."""

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from mdaglib.columns.descriptives import quantiles
from mdaglib.columns.frames import numbers
from mdaglib.columns.names import number_text
from mdaglib.core.arrays import Floats, Ints
from mdaglib.estimators.summary import summary_of
from mdaglib.queries.moments import named_values
from mdaglib.reporting.text import briefly, percent, printable, rounded
from mdaglib.selection.records import shapes_of

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

FEWEST_DESCRIBED = 5
"""With fewer observed values, a component's profile of a column would show only the prior."""

FEWEST_VALUES = 10
"""The observed values that a trait needs in the component, and as many outside it."""

LEAST_EFFECT, LEAST_ERRORS = 0.28, 3.0
"""Cliff's delta must be of medium size (Cohen's d of 0.5), and this many standard errors."""

IDLE = 0.1
"""The share of a column's variance between the components, below which it hardly parts them."""

MARKED = 1.2
"""The ratio of spreads that counts. It makes a trait if two thirds of the numbers show it."""


class Shares(NamedTuple):
    states: list[Hashable]
    chances: Floats  # [component, state]


def shares_of(model: "Model", column: Hashable) -> Shares | None:
    """For a column whose values are names: categories, and numbers that are codes."""
    if column in model.categories_:
        return Shares(model.categories_[column], model.state_probabilities_[column])
    if values := named_values(summary_of(model).schema.by_name[column]):
        return Shares([number_text(value) for value in values], summary_of(model).chances[column])
    return None


def defining_columns(model: "Model") -> list[Hashable]:
    """Those that are not common to the components, the best separated first."""
    roles = summary_of(model).roles
    return [column for column in separation(model) if roles.get(column, "common") != "common"]


def parting_columns(model: "Model") -> list[Hashable]:
    """Those of them whose levels do differ between the components."""
    shares = separation(model)
    return [column for column in defining_columns(model) if shares[column] >= IDLE]


def varying_columns(model: "Model") -> list[Hashable]:
    """The columns worth describing: not those set aside, nor those with a single category."""
    single = {column for column, states in model.categories_.items() if len(states) < 2}
    names = dict.fromkeys([*model.columns_, *model.categories_])  # with any that are implied
    return [c for c in names if c not in model.set_aside_ and c not in single]


def shares(model: "Model") -> Floats:
    """The weights of the components proper, leaving out noise."""
    weights = model.weights_[: model.n_components_]
    return weights / weights.sum()


def moments(model: "Model", column: Hashable) -> tuple[Floats, Floats]:
    """A continuous column's mean and standard deviation in each component."""
    j = list(model.continuous_columns_).index(column)
    found = np.array([model.means_[:, j], np.sqrt(model.covariances_[:, j, j].clip(min=0))])
    means, deviations = np.where(np.abs(found) < 1e-12 * np.abs(found).max(), 0.0, found)
    return means, deviations


def separation(model: "Model") -> dict[Hashable, float]:
    """Each column's share of variance that lies between components, the largest first.

    For a discrete column this is Goodman and Kruskal's tau: the same share, of its indicators.
    For a column on another scale it is that of the rows' ranks. Derived columns come last.
    """
    weights = shares(model)
    found = {}
    for column in varying_columns(model):
        if (answers := shares_of(model, column)) is not None:
            means = answers.chances
            variances = means * (1 - means)
        else:
            means, deviations = moments(model, column)
            variances = deviations**2
        between = np.sum(weights @ (means - weights @ means) ** 2)
        total = between + np.sum(weights @ variances)
        found[column] = round(float(between / total), 12) if total else 0.0
    if descriptives := summary_of(model).descriptives:
        found |= {
            c: round(descriptives.separations[c], 12)
            for c in found
            if c in descriptives.separations
        }
    return dict(sorted(found.items(), key=lambda item: (item[0] in model.derived_, -item[1])))


def observed(model: "Model", column: Hashable, component: int) -> float | None:
    """The values behind a profile. A model from a file of format 1 does not know."""
    descriptives = summary_of(model).descriptives
    return None if descriptives is None else descriptives.counts[column][component]


def describe(model: "Model", column: Hashable, component: int) -> str:
    """A mean and standard deviation, the rows' quartiles, or the commonest states' shares."""
    if (n := observed(model, column, component)) is not None and n < FEWEST_DESCRIBED:
        return "too few values" if n else "no values"
    if (descriptives := summary_of(model).descriptives) and column in descriptives.quartiles:
        quartiles = descriptives.quartiles[column][component]
        low, median, high = (briefly(value, np.ptp(quartiles)) for value in quartiles)
        return f"{median} ({low} to {high})"
    if (answers := shares_of(model, column)) is None:
        mean, deviation = (values[component] for values in moments(model, column))
        return f"{rounded(mean, deviation)} ± {rounded(deviation, deviation)}"
    chances = answers.chances[component]
    first, *others = np.argsort(-chances, kind="stable")[:3]
    shown = [first, *(state for state in others if chances[state] >= 0.1)]
    colon = "" if column in model.categories_ else ":"
    return ", ".join(f"{printable(answers.states[s])}{colon} {percent(chances[s])}" for s in shown)


def profile_table(model: "Model") -> pd.DataFrame:
    """One row per component and column, or per state: its mean and sd, or its probability.

    `n` is the number of values that the component's rows have in the column.
    """
    rows: list[dict[str, object]] = []
    for c in range(model.n_components_):
        for column in varying_columns(model):
            row = {"component": c, "column": column, "n": observed(model, column, c)}
            if column in model.categories_:
                chances = zip(
                    model.categories_[column], model.state_probabilities_[column][c], strict=True
                )
                rows += [row | {"state": state, "probability": p} for state, p in chances]
            else:
                means, deviations = moments(model, column)
                rows.append(row | {"mean": means[c], "sd": deviations[c]})
    fields = ["component", "column", "mean", "sd", "state", "probability", "n"]
    table = pd.DataFrame(rows, columns=fields, dtype=object)  # so that the state 2007 stays whole
    return table.astype(
        {"component": int} | dict.fromkeys(["mean", "sd", "probability", "n"], float)
    )


def level_table(model: "Model") -> pd.DataFrame:
    """The probability of each level of every category, code and rating, in each component."""
    summary = summary_of(model)
    levels = {c.name: c.states or named_values(c) for c in summary.schema.columns}
    shapes = zip(summary.schema.continuous, shapes_of(summary.fit), strict=True)
    levels |= {v.name: shape.levels for v, shape in shapes if shape.levels and not v.states}
    rows = [
        (c, column, int(level) if type(level) is float and level.is_integer() else level, chance)
        for c in range(model.n_components_)
        for column in varying_columns(model)
        if column in summary.chances
        for level, chance in zip(levels[column] or (), summary.chances[column][c], strict=True)
    ]
    table = pd.DataFrame(
        rows, columns=["component", "column", "level", "probability"], dtype=object
    )
    return table.astype({"component": int, "probability": float})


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
            n = here.sum()
            m = there.sum()
            if min(n, m) < FEWEST_VALUES:
                continue
            for effect, variance, phrase in compare(printable(column), values, here, there):
                error = np.sqrt(variance * (1 / n + 1 / m))
                if abs(effect) >= max(LEAST_EFFECT, LEAST_ERRORS * error):
                    trait = Trait(column, effect, f"{phrase}; n = {n:,.0f})")
                    found[c].append((abs(effect) * np.sqrt(n / sizes[c]), trait))
    if len(spreads) > 2:
        for c, ratios in enumerate(np.transpose(spreads)):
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
    others = sizes.sum() - sizes
    elsewhere = totals.sum() - totals
    known = (np.minimum(sizes, others) >= FEWEST_VALUES) & (elsewhere > 0)
    return np.divide(totals * others, elsewhere * sizes, out=np.ones(len(sizes)), where=known)


def _tally(
    model: "Model", column: pd.Series, components: Ints, weights: Floats
) -> tuple[np.ndarray, Floats]:
    """A column's distinct values, numbers in order, and `counts[component, value]`."""
    cells = column.astype(object) if column.name in model.categories_ else numbers(column)
    places, values = pd.factorize(cells, sort=column.name not in model.categories_)
    counts = np.zeros((model.n_components_, len(values)))
    kept = (places >= 0) & (components >= 0)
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
