"""Scaling and smoothing images down to the paper's size."""

import numpy as np
from scipy.ndimage import gaussian_filter

from experiments.digits.grid import PIXELS, SIDE


def shrink(grey: np.ndarray, smoothing: float) -> np.ndarray:
    """Smooth (images, side, side) in [0, 255], average down to 8 x 8 and round: (images, 64).

    `smoothing` is the Gaussian's standard deviation in output pixels. Beyond the border an image
    is blank.
    """
    block = grey.shape[1] // SIDE
    smooth = gaussian_filter(grey.astype(float), smoothing * block, mode="constant", axes=(1, 2))
    small = smooth.reshape(-1, SIDE, block, SIDE, block).mean(axis=(2, 4))
    return np.rint(small).astype(np.uint8).reshape(-1, PIXELS)
