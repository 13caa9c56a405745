"""Filling a table's gaps, where the rows of one subject must agree on what never changes."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np
import pandas as pd

from mdaglib.columns.names import listing
from mdaglib.columns.notes import joined
from mdaglib.columns.rules import Cells
from mdaglib.columns.schema import Schema, Side
from mdaglib.columns.subjects import from_own_rows, subject_codes
from mdaglib.errors import warn
from mdaglib.queries.checking import MANY_GAPS
from mdaglib.queries.evidence import read_rows
from mdaglib.queries.posterior import take
from mdaglib.queries.predictor import Predictor
from mdaglib.selection.records import ShapedFit

LINKED = 0.75
"""The share of the refits, by their components' weights, in which two columns should be joined."""


class Incomplete:
    """A table under the model's names, whose gaps are to be filled."""

    def __init__(self, predictor: Predictor, frame: pd.DataFrame, labels: pd.Series | None) -> None:
        schema = predictor.schema
        self.cells = read_rows(predictor, frame, labels)[0]
        self.fixed: list[Hashable] = []
        self.units = np.arange(len(frame))
        if schema.subjects is not None and schema.subjects in frame.columns:
            self.units = subject_codes(frame[schema.subjects])
            self.fixed = [
                column.name
                for column in schema.columns
                if column.per_subject and Side(column.name) not in self.cells
            ]
        self.cells |= {name: from_own_rows(self.units, self.cells[name]) for name in self.fixed}
        _note_extrapolation(schema, self.cells, frame.columns)

        # A subject that still lacks such a value gets it once, in the fullest of its rows.
        lacking = np.zeros(len(frame), bool)
        for name in self.fixed:
            lacking |= np.isnan(self.cells[name])
        rows = np.flatnonzero(lacking)
        gaps = np.sum([np.isnan(values[rows]) for values in self.cells.values()], axis=0)
        rows = rows[np.argsort(gaps, kind="stable")]
        self.fullest = rows[np.unique(self.units[rows], return_index=True)[1]]

    def central(self, predictor: Predictor) -> Cells:
        if not len(self.fullest):
            return predictor.impute(self.cells)
        return predictor.impute(self._shared(predictor.impute(take(self.cells, self.fullest)), 1))

    def drawn(self, predictor: Predictor, n_draws: int, rng: np.random.Generator) -> Cells:
        """Each row `n_draws` times in succession."""
        if not len(self.fullest):
            return predictor.draw(self.cells, n_draws, rng, equal_say=True)[0]
        firsts = predictor.draw(take(self.cells, self.fullest), n_draws, rng, equal_say=True)[0]
        return predictor.draw(self._shared(firsts, n_draws), 1, rng, equal_say=True)[0]

    def _shared(self, firsts: Cells, n_copies: int) -> Cells:
        """Each row `n_copies` times, with what its subject has in that copy of the `firsts`."""
        cells = {name: values.repeat(n_copies) for name, values in self.cells.items()}
        for name in self.fixed:
            by_unit = np.full((self.units.max() + 1, n_copies), np.nan)
            by_unit[self.units[self.fullest]] = firsts[name].reshape(-1, n_copies)
            cells[name] = np.where(np.isnan(cells[name]), by_unit[self.units].ravel(), cells[name])
        return cells


def _note_extrapolation(schema: Schema, cells: Cells, present: Collection[Hashable]) -> None:
    cells = schema.with_derived(cells)
    empty = schema.not_asked(cells)
    found = []
    for column in (c for c in schema.columns if c.name in present and c.name not in empty):
        for skip in column.skips:
            if (skip.holds(cells) & np.isnan(cells[column.name])).any():
                found.append(f"{column.name!r} where {skip.words}")
    if found:
        warn(
            f"No training row had a value of {'; or of '.join(found)}. What is filled in there is "
            "an extrapolation, and can be far off. If the question does not apply, fit with "
            "skipped=[...] (--skipped)."
        )


def note_omitted_arcs(schema: Schema, fits: Sequence[ShapedFit], cells: Cells) -> None:
    """Warn of the columns that the draws of another's gaps mostly do not depend on."""
    linked = np.zeros((len(schema.variables),) * 2)
    for mixture in (fit.mixture for fit in fits):
        weights = mixture.weights[: len(mixture.components)]
        arcs = np.tensordot(weights / weights.sum(), np.array(mixture.graphs), axes=1)
        linked += (arcs + arcs.T) / len(fits)
    shown = [(j, v.name) for j, v in enumerate(schema.variables) if not v.hidden]
    gaps = {name: np.isnan(cells[name]).mean() for _, name in shown}
    gappy = [(j, name) for j, name in shown if gaps[name] >= MANY_GAPS]
    found = []
    for j, name in sorted(gappy, key=lambda each: -gaps[each[1]]):
        if omitted := [other for i, other in shown if i != j and linked[i, j] < LINKED]:
            found.append(f"{name!r} to {listing(omitted, 5)}")
    if found:
        warn(
            f"The draws leave out direct links, of {joined(found, most=3)}. The rows cannot "
            "bear more arcs, the settings forbid them, or the training table had no gaps. A pooled "
            "effect of such a pair shrinks towards 0; fit on only the columns of your analysis."
        )
