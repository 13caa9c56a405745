"""Comparing a model with a table, a column at a time: a posterior predictive check."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mdaglib.columns.rules import Cells
from mdaglib.columns.schema import Column, Side
from mdaglib.core.arrays import Floats
from mdaglib.queries.evidence import read_rows, restating
from mdaglib.queries.posterior import take
from mdaglib.queries.predictor import Predictor

DRAWS = 4000

HARMLESS = 0.05
"""A distance that no test should mind, however many rows make it sure."""

KOLMOGOROV = 1.63
"""Over the root of n, the distance that a sample from the model itself exceeds once in 100."""

MANY_GAPS = 0.05
"""From this share of gaps on, the values that are seen may rightly differ from the model's."""

MOST_CONDITIONED = 1000
"""Rows whose cell is drawn given the rest."""

FEWEST_GAPS = 10
"""For a picture of what fills them."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A column's values, and those that the model draws in their place. Neither has gaps."""

    column: Column
    observed: Floats
    weights: Floats
    drawn: Floats
    lost: float  # the share of gaps among the draws, beyond that in the table
    is_conditional: bool = False  # whether each draw is given the rest of a row

    @property
    def n(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def distance(self) -> float:
        """Kolmogorov's for numbers, the largest difference in a share for categories; or `lost`."""
        if not len(self.observed) or not len(self.drawn):
            return self.lost if len(self.observed) else np.nan
        values = np.concatenate([self.observed, self.drawn])
        # A value on a grid differs in its last digits from the same value as it was read.
        steps = np.round((values - np.median(values)) / (np.ptp(values) or 1.0), 7)
        places = np.unique(steps, return_inverse=True)[1]
        drawn = np.full(len(self.drawn), -1 / len(self.drawn))
        gaps = np.bincount(places, np.concatenate([self.weights / self.weights.sum(), drawn]))
        has_order = self.column.states is None and not self.column.codes
        return max(float(np.abs(gaps.cumsum() if has_order else gaps).max()), self.lost)

    @property
    def threshold(self) -> float:
        return HARMLESS + KOLMOGOROV / np.sqrt(self.n) if self.n else np.nan

    @property
    def misfit(self) -> bool:
        return bool(self.distance > self.threshold)


def compare(predictor: Predictor, frame: pd.DataFrame, weights: Floats) -> list[Comparison]:
    """For each modelled column of a table under the model's names. The draws are seeded."""
    schema = predictor.schema
    frame, weights = frame[weights > 0], weights[weights > 0]
    cells = schema.read(frame)
    rng = np.random.default_rng(0)
    drawn = schema.with_answered_totals(predictor.sample(DRAWS, rng)[0])
    skipped = schema.not_asked(drawn)
    found = []
    for column in (c for c in schema.table_columns if c.name in cells):
        name = column.name
        seen = ~np.isnan(cells[name])
        gaps = weights @ ~seen / weights.sum()
        own = drawn[name][~skipped[name]] if name in skipped else drawn[name]
        observed, own = _censored(cells, column, seen, own)
        lost = 1 - len(own) / DRAWS - gaps
        each = Comparison(column, observed, weights[seen], own, max(lost, 0.0))
        if each.misfit and -lost >= MANY_GAPS:
            each = _given_the_rest(predictor, frame[seen], each, rng)
        found.append(each)
    return found


def _censored(
    cells: Cells, column: Column, rows: np.ndarray, drawn: Floats
) -> tuple[Floats, Floats]:
    """A column's values in some rows, and draws, with all that lies beyond its limits on them."""
    values = cells[column.name][rows]
    if (sides := cells.get(Side(column.name))) is None:
        return values, drawn
    low = values[sides[rows] < 0].max(initial=-np.inf)
    high = values[sides[rows] > 0].min(initial=np.inf)
    return values.clip(low, high), drawn.clip(low, high)


def _given_the_rest(
    predictor: Predictor, rows: pd.DataFrame, marginal: Comparison, rng: np.random.Generator
) -> Comparison:
    """Where gaps depend on other columns, only rows like those with a value are a fair match."""
    schema = predictor.schema
    column = marginal.column
    shares = marginal.weights.cumsum() / marginal.weights.sum()
    picked = shares.searchsorted((np.arange(MOST_CONDITIONED) + 0.5) / MOST_CONDITIONED)
    ignored = restating(schema, column.name)
    rest = rows.iloc[picked, [name not in ignored for name in rows.columns]]
    known = read_rows(predictor, rest)[0]
    drawn = predictor.draw(known, DRAWS // MOST_CONDITIONED, rng, equal_say=False)[0]
    values = schema.with_answered_totals(drawn)[column.name]
    cells = schema.read(rows[[column.name]])
    values = _censored(cells, column, np.ones(len(rows), bool), values)[1]
    return replace(marginal, drawn=values, is_conditional=True)


def imputed(
    predictor: Predictor, frame: pd.DataFrame, weights: Floats, most: int
) -> list[Comparison]:
    """For the columns with the most gaps to fill, their values and seeded draws for those gaps."""
    schema = predictor.schema
    frame, weights = frame[weights > 0], weights[weights > 0]
    cells = schema.read(frame)
    known = read_rows(predictor, frame)[0]
    skipped = schema.not_asked(schema.with_derived(known))
    columns = [c for c in schema.table_columns if c.name in schema.numbering and c.name in frame]
    gaps = {c: np.isnan(cells[c.name]) & ~skipped.get(c.name, np.False_) for c in columns}
    columns = [c for c in columns if gaps[c].sum() >= FEWEST_GAPS and frame[c.name].count()]
    rng = np.random.default_rng(0)
    found = []
    for column in sorted(columns, key=lambda c: -gaps[c].sum())[:most]:
        rows = np.flatnonzero(gaps[column])
        rows = rows[:: 1 + len(rows) // MOST_CONDITIONED]
        drawn = predictor.draw(take(known, rows), DRAWS // 2 // len(rows), rng, equal_say=True)[0]
        seen = ~np.isnan(cells[column.name])
        observed, own = _censored(cells, column, seen, drawn[column.name])
        found.append(Comparison(column, observed, weights[seen], own, 0.0))
    return found


def check_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    names = pd.Index([each.column.name for each in comparisons], name="column", tupleize_cols=False)
    rows = [(each.n, each.distance, each.threshold, each.misfit) for each in comparisons]
    return pd.DataFrame(rows, names, ["n", "distance", "threshold", "misfit"])
