"""What each component's rows look like, and which columns tell the components apart."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mdaglib.columns.names import number_text
from mdaglib.queries.moments import named_values
from mdaglib.reporting.text import briefly, percent, printable, rounded

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

Floats = NDArray[np.float64]

FEWEST_DESCRIBED = 5
"""With fewer observed values, a component's profile of a column would show only the prior."""


class Shares(NamedTuple):
    states: list[Hashable]
    chances: Floats  # [component, state]


def shares_of(model: "Model", column: Hashable) -> Shares | None:
    """For a column whose values are names: categories, and numbers that are codes."""
    if column in model.categories_:
        return Shares(model.categories_[column], model.state_probabilities_[column])
    if values := named_values(model._fitted.schema.by_name[column]):
        return Shares([number_text(value) for value in values], model._fitted.moments[2][column])
    return None


def defining_columns(model: "Model") -> list[Hashable]:
    """Those that are not common to the components, the best separated first."""
    roles = model._fitted.roles
    return [column for column in separation(model) if roles.get(column, "common") != "common"]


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
    return model.means_[:, j], np.sqrt(model.covariances_[:, j, j])


def separation(model: "Model") -> dict[Hashable, float]:
    """Each column's share of variance that lies between components, the largest first.

    For a discrete column this is Goodman and Kruskal's tau: the same share, of its indicators.
    For a column on another scale it is that of the rows' ranks. Derived columns come last.
    """
    weights, found = shares(model), {}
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
    if descriptives := model._fitted.descriptives:
        found |= {
            c: round(descriptives.separations[c], 12)
            for c in found
            if c in descriptives.separations
        }
    return dict(sorted(found.items(), key=lambda item: (item[0] in model.derived_, -item[1])))


def observed(model: "Model", column: Hashable, component: int) -> float | None:
    """The values behind a profile. A model from a file of format 1 does not know."""
    descriptives = model._fitted.descriptives
    return None if descriptives is None else descriptives.counts[column][component]


def describe(model: "Model", column: Hashable, component: int) -> str:
    """A mean and standard deviation, the rows' quartiles, or the commonest states' shares."""
    if (n := observed(model, column, component)) is not None and n < FEWEST_DESCRIBED:
        return "too few values" if n else "no values"
    if (descriptives := model._fitted.descriptives) and column in descriptives.quartiles:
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
