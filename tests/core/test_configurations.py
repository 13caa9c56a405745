import numpy as np
import pytest

from mdaglib.core.configurations import distinct, locate


@pytest.mark.parametrize("n_columns, n_states", [(0, 2), (3, 3), (4, 50), (40, 900)])
def test_groups_are_the_distinct_rows_even_when_their_product_overflows(rng, n_columns, n_states):
    codes = rng.integers(n_states, size=(60, n_columns)).astype(np.int16)[
        rng.integers(60, size=300)
    ]
    groups, configs = distinct(codes, np.arange(n_columns), np.full(n_columns, n_states))
    np.testing.assert_array_equal(configs[groups], codes)
    assert len(configs) == len({tuple(row) for row in codes})


def test_an_unlisted_configuration_gets_the_last_row():
    listed = np.array([[1, 0], [0, 2]], np.int16)
    codes = np.array([[0, 9, 2], [1, 9, 1], [1, 9, 0], [0, 9, 0]], np.int16)
    rows = locate(listed, codes, np.array([0, 2]), np.array([2, 10, 3]))
    assert rows.tolist() == [1, 2, 0, 2]
