"""Scores, components, distributions, samples and imputations: views of a row's posterior."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from mdaglib.columns.rules import Cells
from mdaglib.columns.schema import Column, Schema
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.queries.average import Average
from mdaglib.queries.modes import likeliest_states
from mdaglib.queries.posterior import DRAWS, RowPosterior, condition, take
from mdaglib.queries.summaries import STATISTICS, summarise_values, summarise_variable
from mdaglib.selection.records import shapes_of

QUERY_DRAWS = 8 * DRAWS
"""Cases for a row whose quantiles are wanted, as the tails need more than a mean does."""

REDRAWS = 20
"""Attempts at a row whose derived value comes out impossible, such as a negative remainder."""


@dataclass(frozen=True, eq=False)
class Predictor:
    """Its methods take cells that the schema has screened."""

    schema: Schema
    average: Average

    def log_density(self, cells: Cells) -> Floats:
        def view(posterior: RowPosterior) -> Floats:
            return np.logaddexp.reduce(posterior.log_densities) - np.log(len(self.average.fits))

        return self._each_row(view, cells)

    def responsibilities(self, cells: Cells) -> Floats:
        """`[row, component]`, in the fit that defines the components."""

        def view(posterior: RowPosterior) -> Floats:
            shares = self.average.responsibilities(posterior.data) * posterior.chances[0]
            return np.add.reduceat(shares.T, posterior.firsts)

        return self._each_row(view, cells)

    def distribution(self, cells: Cells, target: Column) -> Floats:
        """For each row, the probability of each category, or else the `STATISTICS`.

        That of a skipped column is among those who are asked, and NaN where nobody is.
        """
        if (converted := self._converted(cells, target)) is not None:
            return converted

        def view(posterior: RowPosterior) -> Floats:
            cases = self.schema.with_answered_totals(posterior.cells)
            skipped = self.schema.not_asked(cases).get(
                target.name, np.zeros(len(posterior.owners), bool)
            )
            never = np.logical_and.reduceat(skipped, posterior.firsts)
            log_weights = np.where(
                skipped & ~never[posterior.owners], -1e300, posterior.log_weights
            )
            found = summary(replace(posterior, cells=cases, log_weights=log_weights))
            return np.where(never[:, None], np.nan, found)

        def summary(posterior: RowPosterior) -> Floats:
            values = posterior.cells[target.name]
            if np.isnan(values).all():
                column = self.schema.numbering[target.name] - posterior.data.n_discrete
                return summarise_variable(posterior, column)
            chances = posterior.case_chances(equal_say=False)
            if target.states is None:
                return summarise_values(posterior.owners, values, chances)
            found = np.zeros((len(posterior.firsts), len(target.states)))
            np.add.at(found, (posterior.owners, values.astype(np.int64)), chances)
            return found

        n_rows = len(next(iter(cells.values())))
        cells = {target.name: np.full(n_rows, np.nan)} | cells  # if it is hidden
        known = ~np.isnan(self.schema.with_derived(cells)[target.name])
        found = np.empty((n_rows, len(target.states or STATISTICS)))
        for rows in filter(len, [np.flatnonzero(known), np.flatnonzero(~known)]):
            found[rows] = self._each_row(view, take(cells, rows), target.name, QUERY_DRAWS)
        return found

    def _converted(self, cells: Cells, target: Column) -> Floats | None:
        """If the target is a measurement in another unit, the measurement's answer in it."""
        conversion = target.rule.conversion if target.rule else None
        if target.rule is None or conversion is None:
            return None
        shapes = zip(self.schema.continuous, shapes_of(self.average.fits[0]), strict=True)
        for source, shape in shapes:
            if (source.name,) == target.rule.sources and not (shape.levels or target.skipped):
                found = self.distribution(cells, source)
                slope, offset = conversion
                moments = found[:, :2] * [slope, abs(slope)] + [offset, 0.0]
                quantiles = target.rule.apply(found[:, 2:].reshape(-1, 1))
                return np.hstack([moments, np.sort(quantiles.reshape(len(found), -1))])
        return None

    def impute(self, cells: Cells) -> Cells:
        """The discrete gaps' likeliest combination, and what shapes make of the others' means.

        Every fit of an average has an equal say. Weighing them by the row, as the density does,
        would hand each row to whichever fit happens to like it best.
        """
        filled = self._each_row(self._imputed, cells)
        n_discrete = len(self.schema.discrete)
        states = self.average.fits[0].mixture.components[0].states
        return self.schema.disassemble(
            Dataset(filled[:, :n_discrete].astype(np.int16), filled[:, n_discrete:], states)
        )

    def _imputed(self, posterior: RowPosterior) -> Floats:
        """`[distinct row, variable]`. A row's cases all have the same gaps."""
        data, firsts, owners = posterior.data, posterior.firsts, posterior.owners
        central = data.take(_central_cases(posterior))
        filled = np.hstack([central.discrete, central.continuous])
        marginals = {}
        shapes = shapes_of(self.average.fits[0])
        summaries = self.average.gap_summaries(data)
        for variable, gaps in enumerate(~data.observed.T):
            pairs = zip(posterior.chances, summaries, strict=True)
            terms = np.mean([chances[gaps, None] * own[variable] for chances, own in pairs], axis=0)
            means = np.zeros((len(firsts), terms.shape[1]))
            np.add.at(means, owners[gaps], terms)
            means = means[gaps[firsts]]
            if variable < data.n_discrete:
                filled[gaps[firsts], variable] = means.argmax(axis=1)
                if not self.schema.variables[variable].hidden:
                    marginals[variable] = means
            else:
                filled[gaps[firsts], variable] = shapes[variable - data.n_discrete].impute(means)
        filled[:, list(marginals)] = likeliest_states(self.average, central, marginals)
        return filled

    def sample(self, n_rows: int, rng: np.random.Generator) -> tuple[Cells, Ints]:
        """New rows, and their components."""

        def attempt(rows: Ints) -> tuple[Cells, Ints]:
            data, labels = self.average.sample(len(rows), rng)
            return self.schema.disassemble(data), labels

        return self._until_possible(attempt, np.ones(n_rows, bool))

    def draw(
        self, cells: Cells, n_draws: int, rng: np.random.Generator, equal_say: bool
    ) -> tuple[Cells, Ints]:
        """Each row `n_draws` times in succession with its gaps drawn, and their components."""
        known = {name: values.repeat(n_draws) for name, values in cells.items()}
        size = len(next(iter(known.values())))

        def attempt(rows: Ints) -> tuple[Cells, Ints]:
            if len(rows) == size:
                return self._drawn(cells, n_draws, rng, equal_say)
            return self._drawn(take(known, rows), 1, rng, equal_say)

        unknown = np.zeros(size, bool)
        for name in self.schema.rules:
            unknown |= np.isnan(known[name])
        drawn, labels = self._until_possible(attempt, unknown)
        for name in self.schema.rules:
            drawn[name] = np.where(np.isnan(known[name]), drawn[name], known[name])
        return drawn, labels

    def _drawn(
        self, cells: Cells, n_draws: int, rng: np.random.Generator, equal_say: bool
    ) -> tuple[Cells, Ints]:
        pieces, places = [], []
        # Draws that outnumbered the cases would repeat their values.
        for posterior in condition(self.schema, self.average, cells, None, DRAWS + 8 * n_draws):
            cases, members = posterior.draw(n_draws, rng, equal_say)
            data, labels = self.average.draw(posterior.data, cases, members, rng)
            pieces.append((self.schema.disassemble(data), labels))
            places.append((n_draws * posterior.rows[:, None] + np.arange(n_draws)).ravel())
        order = np.argsort(np.concatenate(places))
        drawn = {name: np.concatenate([own[name] for own, _ in pieces]) for name in pieces[0][0]}
        return take(drawn, order), np.concatenate([labels for _, labels in pieces])[order]

    def _until_possible(
        self, attempt: Callable[[Ints], tuple[Cells, Ints]], checked: Bools
    ) -> tuple[Cells, Ints]:
        """Draw all the rows, and again those `checked` ones whose derived value is impossible."""
        cells, labels = attempt(np.arange(len(checked)))
        for _ in range(REDRAWS):
            wrong = np.zeros(len(checked), bool)
            for rule in self.schema.rules.values():
                wrong |= checked & ~rule.permits(rule.gather(cells))
            if not wrong.any():
                break
            again, labels[wrong] = attempt(np.flatnonzero(wrong))
            for name, values in again.items():
                cells[name][wrong] = values
        return cells, labels

    def _each_row(
        self,
        view: Callable[[RowPosterior], Floats],
        cells: Cells,
        asked: Hashable | None = None,
        n_draws: int = DRAWS,
    ) -> Floats:
        """A view of the distinct rows of each posterior, for all the rows in their order."""
        found, rows = [], []
        for posterior in condition(self.schema, self.average, cells, asked, n_draws):
            found.append(view(posterior)[posterior.copies])
            rows.append(posterior.rows)
        return np.concatenate(found)[np.argsort(np.concatenate(rows), kind="stable")]


def _central_cases(posterior: RowPosterior) -> Ints:
    """Each row's case that is nearest to their means and modes, which may break a rule."""
    if posterior.is_plain:
        return posterior.firsts
    owners, firsts = posterior.owners, posterior.firsts
    chances = posterior.case_chances(equal_say=True)
    values = np.nan_to_num(posterior.data.continuous)
    means = np.add.reduceat(chances[:, None] * values, firsts)
    squares = (values - means[owners]) ** 2
    variances = np.add.reduceat(chances[:, None] * squares, firsts) + 1e-18 * means**2 + 1e-300
    distances = (squares / variances[owners]).sum(axis=1)
    cases = np.column_stack([owners, posterior.data.discrete])
    states = np.unique(cases, axis=0, return_inverse=True)[1].ravel()
    distances -= 2 * np.log(np.bincount(states, chances)[states] + 1e-300)
    return np.lexsort([distances, owners])[firsts]
