import numpy as np

from mdaglib.core.arrays import kernel
from mdaglib.core.vectors import LANES, exp, gather, get, log, put, scatter, total


@kernel
def elementary(values, out):
    for start in range(0, len(values), LANES):
        put(out[0], start, exp(get(values, start)))
        put(out[1], start, log(exp(get(values, start))))


@kernel
def moved(values, sources, targets, out):
    vector = gather(values, sources, 2)
    scatter(out, targets, 1, vector)
    return total(vector)


def test_exp_and_log_are_right_to_rounding(rng):
    values = rng.uniform(-700, 700, 400 * LANES) * rng.random(400 * LANES) ** 8
    out = np.empty((2, len(values)))
    elementary(values, out)
    np.testing.assert_allclose(out[0], np.exp(values), rtol=1e-15)
    np.testing.assert_allclose(out[1], np.log(out[0]), rtol=1e-15)


def test_gather_scatter_and_total(rng):
    values, out = rng.normal(size=50), np.zeros(LANES + 1)
    sources, targets = rng.integers(48, size=LANES), rng.permutation(LANES)
    np.testing.assert_allclose(moved(values, sources, targets, out), values[sources + 2].sum())
    np.testing.assert_array_equal(out[targets + 1], values[sources + 2])
