"""Three measures of how images look, each for a word of the paper's on Figure 3.

Images are (count, 64) grey levels from 0 to 255, and each measure gives one value for each.
"""

import numpy as np

from experiments.digits.notation import SIDE


def roughness(images: np.ndarray) -> np.ndarray:
    """For "mottled": the mean distance of an inner pixel from the mean of its four neighbours."""
    grid = images.reshape(-1, SIDE, SIDE)
    above_and_below = grid[:, :-2, 1:-1] + grid[:, 2:, 1:-1]
    left_and_right = grid[:, 1:-1, :-2] + grid[:, 1:-1, 2:]
    neighbours = (above_and_below + left_and_right) / 4
    return np.abs(grid[:, 1:-1, 1:-1] - neighbours).mean(axis=(1, 2))


def spread(images: np.ndarray) -> np.ndarray:
    """For "blurred": the number of pixels that the ink covers, by the participation ratio.

    It is n for n equally dark pixels, however dark. Two strokes superimposed cover more than one.
    """
    energy = np.square(images).sum(axis=1)
    return np.square(images.sum(axis=1)) / np.where(energy > 0, energy, 1)


def distance(images: np.ndarray, means: np.ndarray) -> np.ndarray:
    """For "resemble the mean": the root mean square difference from the component's mean."""
    return np.sqrt(np.square(images - means).mean(axis=1))
