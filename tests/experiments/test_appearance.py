import numpy as np
import pytest
from scipy.ndimage import laplace

from experiments.appearance.measures import distance, roughness, spread


def test_roughness_is_a_quarter_of_the_laplacian(rng):
    images = rng.uniform(0, 255, (3, 8, 8))
    expected = [np.abs(laplace(image))[1:-1, 1:-1].mean() / 4 for image in images]
    np.testing.assert_allclose(roughness(images.reshape(3, 64)), expected)


def test_two_strokes_superimposed_cover_twice_the_pixels_and_a_faint_one_no_more():
    one, other = np.kron(np.eye(8)[[2, 5]], np.full(8, 255))
    images = np.array([one, one / 3, (one + other) / 2, np.zeros(64)])
    assert spread(images).tolist() == pytest.approx([8, 8, 16, 0])


def test_distance_is_in_grey_levels():
    assert distance(np.tile([97.0, 103.0], (1, 32)), np.full((1, 64), 100)).tolist() == [3]
