"""Which fits join an average, and how often they hold each arc."""

from collections.abc import Iterator, Sequence

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import Dataset
from mdaglib.inference import density
from mdaglib.inference.prepared import Prepared, prepare
from mdaglib.selection.records import ShapedFit
from mdaglib.shapes.shape import encode

SPARED, SLACK = 0.1, 2e-3
"""An average may lose this share of the best one's gain, and so many nats a row, to be wider."""


def worth_averaging(data: Dataset, fits: Sequence[ShapedFit]) -> list[ShapedFit]:
    """The first fit, and those of the others that do not drag an average down.

    They join in the order of their scores. Each is judged by its log density of the rows, less an
    equal share per row of what its score charges for parameters.
    """
    order = [0, *sorted(range(1, len(fits)), key=lambda m: -fits[m].cs_score)]
    total = np.full(len(data), -np.inf)
    means = []
    for count, (fit, table, factors) in enumerate(encoded(data, [fits[m] for m in order], True), 1):
        densities = density.log_density(table, fit.mixture) + factors
        densities += (fit.cs_score - densities @ data.weights) / data.total
        total = np.logaddexp(total, densities)
        means.append(total @ data.weights / data.total - np.log(count))
    least = max(means) - SPARED * (max(means) - means[0]) - SLACK
    last = np.flatnonzero(np.array(means) >= least).max(initial=0)
    return [fits[m] for m in sorted(order[: last + 1])]


def encoded(
    data: Dataset, fits: Sequence[ShapedFit], learning: bool = False
) -> Iterator[tuple[ShapedFit, Prepared, Floats]]:
    """Each fit, with the rows as its variables and what to add to their log densities."""
    shapes = None
    for fit in fits:
        if fit.shapes != shapes:
            shapes = fit.shapes
            latent, log_factors = encode(data, shapes)
            table = prepare(latent, learning)
        yield fit, table, log_factors


def arc_support(data: Dataset, fits: Sequence[ShapedFit]) -> Floats:
    """`support[c, a, b]`: how often a and b are adjacent for the rows of component c.

    The components are those of the first fit. Those of different fits do not correspond one to one,
    so each counts by the share it holds of c's rows.
    """
    k = len(fits[0].mixture.components)
    n = data.n_variables
    reference = None
    support, total = np.zeros((k, n, n)), np.zeros(k)
    for fit, table, _ in encoded(data, fits, learning=True):
        graphs = np.array(fit.mixture.graphs)
        shares = density.classify(table, fit.mixture)[1][: len(graphs)]
        reference = shares * data.weights if reference is None else reference
        overlap = reference @ shares.T
        support += np.tensordot(overlap, graphs | graphs.transpose(0, 2, 1), axes=1)
        total += overlap.sum(axis=1)
    return support / np.maximum(total, 1e-300)[:, None, None]
