import numpy as np

from mdaglib.columns.descriptives import quantiles


def test_weighted_quantiles_are_those_of_the_repeated_values(each_rng):
    values, counts = np.sort(each_rng.normal(size=9)), each_rng.integers(1, 4, size=9)
    counts[-1] += -counts.sum() % 4  # so that marks can fall between two values
    marks = [0.25, 0.5, 0.75]
    expected = np.quantile(values.repeat(counts), marks, method="averaged_inverted_cdf")
    np.testing.assert_allclose(quantiles(values, counts, marks), expected)
