"""Where the pixels lie, and how far apart."""

import numpy as np

from experiments.digits.notation import PIXELS, SIDE

CENTRES = np.column_stack([np.arange(PIXELS) % SIDE, np.arange(PIXELS) // SIDE])  # x, y
LENGTHS = abs(CENTRES[:, np.newaxis] - CENTRES).max(axis=2)  # the eight neighbours are 1 away
