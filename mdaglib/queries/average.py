"""One fit, or an average of several, on arrays in the table's own units.

An average weighs its fits equally. Posterior weights would not average at all: scores differ by
tens of nats between fits that predict equally well, so one fit would take everything.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.inference import density, sampling
from mdaglib.inference.imputation import gap_marginals
from mdaglib.selection.averaging import encoded
from mdaglib.selection.records import ShapedFit, shapes_of
from mdaglib.shapes.shape import decode, encode

SURE = 0.99
"""A responsibility at the MAP from which the posterior would not change a label."""


@dataclass(frozen=True, eq=False)
class Average:
    fits: Sequence[ShapedFit]  # the first defines the components
    posterior: bool  # whether to integrate over the parameters, or take their mode

    def log_densities(self, data: Dataset) -> Floats:
        """`[fit, row]`."""
        return np.array(
            [
                density.log_density(table, fit.mixture, self.posterior) + log_factors
                for fit, table, log_factors in encoded(data, self.fits)
            ]
        )

    def log_density(self, data: Dataset) -> Floats:
        return np.logaddexp.reduce(self.log_densities(data)) - np.log(len(self.fits))

    def responsibilities(self, data: Dataset) -> Floats:
        """`[component, row]`. An outlier beyond the noise's range can still count as noise."""
        fit = self.fits[0]
        noise = fit.mixture.noise
        mixture = replace(fit.mixture, noise=noise and replace(noise, walled=False))
        return density.classify(encode(data, fit.shapes)[0], mixture, self.posterior)[1]

    def labels(self, data: Dataset) -> Ints:
        """On plain numbers the posterior costs far more than the MAP, so it decides close rows."""
        fit = self.fits[0]
        if len(fit.mixture.weights) == 1:
            return np.zeros(len(data), np.int64)
        plain = not data.n_discrete and data.is_complete and all(s.is_plain for s in fit.shapes)
        if not (self.posterior and plain):
            return self.responsibilities(data).argmax(axis=0)
        shares = replace(self, posterior=False).responsibilities(data)
        if (close := shares.max(axis=0) < SURE).any():
            shares[:, close] = self.responsibilities(data.take(close))
        return shares.argmax(axis=0)

    def gap_summaries(self, data: Dataset) -> list[list[Floats]]:
        """`[fit][variable][gap]`: each state's chance, or what the shape's `summarise` gives."""
        found = []
        for fit, table, _ in encoded(data, self.fits):
            summaries = [shape.summarise for shape in shapes_of(fit)]
            chances, sums = gap_marginals(table.data, fit.mixture, summaries, self.posterior)
            # A cell can be a gap to the model though it has a value.
            columns = zip(sums, table.data.continuous.T, data.continuous.T, strict=True)
            sums = [own[np.isnan(cells[np.isnan(latent)])] for own, latent, cells in columns]
            found.append(chances + sums)
        return found

    def sample(self, n_rows: int, rng: np.random.Generator) -> tuple[Dataset, Ints]:
        """New rows, and each one's component."""
        members = np.zeros(n_rows, np.int64)
        if len(self.fits) > 1:
            members = rng.integers(len(self.fits), size=n_rows)
        pieces = [
            sampling.sample(fit.mixture, int((members == m).sum()), rng, self.posterior)
            for m, fit in enumerate(self.fits)
        ]
        rows = self._gathered([piece[0] for piece in pieces], members, rng)
        return rows, pieces[0][1] if len(pieces) == 1 else self.labels(rows)

    def draw(
        self, data: Dataset, sources: Ints, members: Ints, rng: np.random.Generator
    ) -> tuple[Dataset, Ints]:
        """The rows `sources`, each with its gaps drawn from its member; and their components."""
        pieces = [
            sampling.draw_missing(
                table.data, fit.mixture, sources[members == m], rng, self.posterior
            )
            for m, (fit, table, _) in enumerate(encoded(data, self.fits))
        ]
        rows = self._gathered([piece[0] for piece in pieces], members, rng)
        low, high = (ends[sources] for ends in data.ends)
        rows = replace(rows, continuous=np.where(low == high, low, rows.continuous))
        return rows, pieces[0][1] if len(pieces) == 1 else self.labels(rows)

    def _gathered(
        self, pieces: Sequence[Dataset], members: Ints, rng: np.random.Generator
    ) -> Dataset:
        """Each fit's draws in the table's units, at the places where `members` names that fit."""
        pairs = zip(pieces, self.fits, strict=True)
        decoded = [decode(piece, fit.shapes, rng) for piece, fit in pairs]
        places = np.argsort(np.argsort(members, kind="stable"))
        discrete = np.concatenate([piece.discrete for piece in decoded])[places]
        continuous = np.concatenate([piece.continuous for piece in decoded])[places]
        return Dataset(discrete, continuous, pieces[0].states)
