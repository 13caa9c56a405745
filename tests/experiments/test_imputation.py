"""Masks, errors and peers of the study that fills in pixels."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.impute import KNNImputer

from experiments.imputation import peers, summarise
from experiments.imputation.compute import fill_with_mdag
from experiments.imputation.masks import draw_masks, squared_errors
from experiments.imputation.summarise import METHODS
from experiments.shared.arrays import write_arrays
from experiments.shared.seeds import derive_seed
from mdaglib import MDAG


@pytest.fixture
def images():
    """Pixels that share one factor, with noise of variance 4."""
    rng = np.random.default_rng(0)
    return 128 + 20 * rng.normal(size=(360, 1)) + 2 * rng.normal(size=(360, 64))


def test_masks_hide_what_they_name_and_differ_between_images_and_parts():
    masks = draw_masks(50, [0.999, 0.25, 0.001], 1, 7, "test")
    assert {name: set(mask.sum(axis=1)) for name, mask in masks.items()} == {
        "1 at random": {1},
        "16 at random": {16},
        "63 at random": {63},
        "The lower half": {32},
    }
    assert masks["The lower half"].reshape(-1, 8, 8)[:, 4:].all()
    name = "16 at random"
    assert len(np.unique(masks[name], axis=0)) == 50
    assert (masks[name] == draw_masks(50, [0.25], 1, 7, "test")[name]).all()
    assert (masks[name] != draw_masks(50, [0.25], 1, 7, "validation")[name]).any()


def test_errors_count_only_hidden_pixels_which_the_filler_never_sees():
    images, hidden = np.array([[3.0, 4, 100], [250, 1, 1]]), np.array([[1, 1, 0], [1, 0, 0]], bool)
    assert squared_errors(np.nan_to_num, images, hidden).tolist() == [12.5, 250**2]
    too_bright = partial(np.nan_to_num, nan=999)
    assert squared_errors(too_bright, images, hidden)[1] == (256 - 250) ** 2


def test_the_iterative_imputer_gets_its_rounds(images):
    train, test = images[:300, :8], images[300:, :8]
    hidden = np.tile(np.arange(8) >= 3, (60, 1))
    imputer = peers.candidates(rounds=10)["iterative"][0]
    ours = squared_errors(partial(peers.fill, imputer, train), test, hidden).mean()
    naive = squared_errors(imputer.fit(train).transform, test, hidden).mean()
    assert ours < 1.5 * (4 + 4 / 3) < naive  # 4 + 4 / 3 is the least that can be expected


def test_tuning_takes_the_imputer_with_the_least_validation_error(images):
    imputers = [KNNImputer(n_neighbors=n) for n in (100, 3, 250)]
    hidden = draw_masks(60, [0.5], 1, 7, "validation")["The lower half"]
    assert peers.tune(imputers, images[:300], images[300:], hidden) is imputers[1]


@pytest.mark.filterwarnings("ignore::mdaglib.errors.MDAGWarning")
def test_both_rows_are_the_public_estimator_fitted_on_its_own(images, tmp_path, few_starts):
    train, test = images[:50], images[345:]
    write_arrays(tmp_path / "train.npz", pixels=train)
    write_arrays(tmp_path / "test.npz", pixels=test, ids=np.arange(len(test)))
    fill_with_mdag(
        tmp_path / "train.npz", tmp_path / "test.npz", tmp_path / "e.csv", 7, 1, [0.5], 2
    )
    errors = pd.read_csv(tmp_path / "e.csv").query("mask == 'The lower half'")
    masked, seed = np.where(np.arange(64) < 32, test, np.nan), derive_seed(1, "imputation", 7)
    for method, average in ("one_model", False), ("averaged", True):
        model = MDAG(average=average, max_components=2, random_state=seed).fit(train)
        expected = ((model.impute(masked) - test)[:, 32:] ** 2).mean(axis=1)
        np.testing.assert_allclose(errors[method], expected, rtol=1e-6)


def test_the_root_is_taken_after_digits_are_weighted_equally():
    errors = dict.fromkeys(METHODS, (1, 1, 1, 7)) | {"knn": [8, 8, 8, 10]}
    images = pd.DataFrame({"digit": [1, 1, 1, 7], "mask": "m", "image": range(4), **errors})
    table = summarise.compare(images, np.random.default_rng(0)).set_index("method")
    assert table.loc["averaged", "rmse"] == 2
    assert table.loc["knn", ["rmse", "excess"]].tolist() == [3, 1]
