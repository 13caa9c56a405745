"""Figure 3: the weight, mean and four samples of each component of one digit's chosen models."""

import math
from pathlib import Path

import numpy as np
from matplotlib.patches import Rectangle

from experiments.digits.families import FAMILIES, LABELS
from experiments.digits.grid import MAX_GREY, SIDE
from experiments.digits.models import read_mixture
from experiments.digits.shown import FOR_SAMPLES, heavier_than
from experiments.output.figures import TEXT_WIDTH, canvas
from experiments.seeds import random_stream
from mdaglib.core.model import Component

SAMPLES = 4
# The layout, in images: where a column's mean and samples stand, and the space around them.
ROW_TOPS = [0.0, *(1.3 + 1.08 * row for row in range(SAMPLES))]
COLUMN_STEP, FAMILY_GAP, LEFT_MARGIN, TOP_MARGIN = 1.08, 0.6, 0.7, 1.3


def draw(models: list[Path], figure: list[Path], seed: int, digit: int) -> None:
    columns = (heavier_than(FOR_SAMPLES, read_mixture(path)) for path in models)
    shown = dict(zip(FAMILIES, columns, strict=True))
    spans = {family: max(2, len(shown[family])) * COLUMN_STEP for family in FAMILIES}
    width = LEFT_MARGIN + sum(spans.values()) + FAMILY_GAP * (len(spans) - 1)
    bottom = ROW_TOPS[-1] + 1.05
    inches = min(0.45, TEXT_WIDTH / width)  # per image
    small = min(7, math.floor(22 * inches))
    with canvas(figure, inches * (TOP_MARGIN + bottom) + 0.1, inches * width) as page:
        axes = page.subplots()
        left = 0.0
        for family, components in shown.items():
            rng = random_stream(seed, "figure 3", digit, family)
            middle = left + spans[family] / 2
            axes.text(middle, -0.75, LABELS[family], ha="center")
            for index, (weight, component) in enumerate(components):
                x = middle + (index - len(components) / 2) * COLUMN_STEP
                axes.text(x + 0.5, -0.15, _weight(weight), ha="center", size=small)
                for top, image in zip(ROW_TOPS, mean_and_samples(component, rng), strict=True):
                    box = (x, x + 1, top + 1, top)
                    axes.imshow(
                        image, "gray_r", vmin=0, vmax=MAX_GREY, extent=box, interpolation="none"
                    )
                    axes.add_patch(
                        Rectangle((x, top), 1, 1, fill=False, color="0.75", linewidth=0.3)
                    )
            left += spans[family] + FAMILY_GAP
        for label, y in ("Mean", 0.5), ("Samples", (ROW_TOPS[1] + bottom) / 2):
            axes.text(-0.15, y, label, rotation=90, ha="right", va="center", size=small)
        axes.set(xlim=(-LEFT_MARGIN, width - LEFT_MARGIN), ylim=(bottom, -TOP_MARGIN))
        axes.set_axis_off()


def mean_and_samples(component: Component, rng: np.random.Generator) -> np.ndarray:
    mean, covariance = component.mean_and_covariance()
    samples = rng.multivariate_normal(mean, covariance, SAMPLES, method="cholesky")
    return np.vstack([mean, samples]).reshape(-1, SIDE, SIDE)


def _weight(weight: float) -> str:
    return f"{weight:.2f}" if weight >= 0.005 else f"{weight:.3f}"[1:]
