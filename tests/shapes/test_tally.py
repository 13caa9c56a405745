import numpy as np
import pytest

from mdaglib.shapes.tally import Tally


def tally(values):
    return Tally.of(np.asarray(values, float), np.ones(len(values)))


@pytest.mark.parametrize("step", [1, 5, 0.1, 0.25, 2.54, 1e-4, 1 / 3])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_grid_is_found_in_any_unit(rng, step, dtype):
    values = (step * rng.integers(-40, 400, 200)).astype(dtype)
    assert tally(values).step == pytest.approx(step, rel=1e-5)


def test_unrounded_numbers_have_no_grid_no_pile_and_no_wild_cell(each_rng):
    for values in each_rng.normal(size=300), each_rng.lognormal(0, 2, 300), each_rng.random(30):
        found = tally(values)
        assert not (found.step or found.has_pile(0) or found.has_pile(1) or found.is_coarse)
        assert found.tame_range() == (values.min(), values.max())


@pytest.mark.parametrize("wild", [[9999999], [-999, -999, 5000], [400, 1e6]])
def test_wild_cells_lie_outside_the_tame_range(rng, wild):
    values = rng.normal(20, 3, 300)
    assert tally(np.r_[values, wild]).tame_range() == (values.min(), values.max())


def test_a_small_distant_group_is_not_wild(rng):
    values = np.r_[rng.normal(size=300), rng.normal(500, 1, 15)]
    assert tally(values).tame_range()[1] == values.max()


def test_piles_are_found_at_either_end(rng):
    values = rng.normal(90, 10, 400).round(1)
    assert [tally(values.clip(max=100)).has_pile(side) for side in (0, 1)] == [False, True]
    assert [tally(values.clip(min=80)).has_pile(side) for side in (0, 1)] == [True, False]


def test_a_narrow_column_far_from_zero_is_on_no_grid(rng):
    assert Tally.of(1e-3 + 1e-9 * rng.normal(size=200), np.ones(200)).step == 0
