"""Figures 2 and 3."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from experiments.digits.models import heavier_than, read_mixture
from experiments.digits.notation import FAMILIES, LABELS, MAX_GREY, SIDE
from experiments.shared import paper
from experiments.shared.figures import TEXT_WIDTH, canvas, series
from experiments.shared.seeds import random_stream
from mdaglib.core.model import Component

# Figure 3.
LEAST_WEIGHT = 0.001
SAMPLES = 4
# The layout, in images: where a column's mean and samples stand, and the space around them.
ROW_TOPS = [0.0, *(1.3 + 1.08 * row for row in range(SAMPLES))]
COLUMN_STEP, FAMILY_GAP, LEFT_MARGIN, TOP_MARGIN = 1.08, 0.6, 1.5, 1.3


def draw_figure2(digit_scores: Path, figure: list[Path]) -> None:
    """The test log score of each digit's chosen models, and MDAG's gain over the others."""
    table = pd.read_csv(digit_scores, keep_default_na=False, na_values=[""])
    digits = table["digit"].unique()
    places = np.arange(len(digits))
    families = table.groupby("family", sort=False)
    with canvas(figure, height=2.9) as page:
        left, right = page.subplots(1, 2)
        for index, (family, rows) in enumerate(families):
            beside = places + 0.8 * ((index + 0.5) / len(families) - 0.5)
            style = series(index) | {"markersize": 2.8}
            _with_intervals(left, beside, rows, "test_log_score", style, LABELS.get(family, family))
            if family != "mdag":
                _with_intervals(right, beside, rows, "gain", style)
            if family in paper.GAIN_PERCENT:
                right.axhline(paper.GAIN_PERCENT[family], color=style["color"], ls="--", lw=0.7)
        right.plot([], [], color="black", ls="--", lw=0.7, label="the paper's mean gain")
        right.axhline(0, color="black", linewidth=0.6)
        left.set_ylabel("Test log score (nats per image)")
        left.set_title("(a) Higher is better", loc="left")
        right.set_ylabel(f"Gain of {LABELS['mdag']} (%)")
        right.set_title("(b) Gain over each other family", loc="left")
        for axes in (left, right):
            for place in places[::2]:
                axes.axvspan(place - 0.5, place + 0.5, color="0.94", linewidth=0, zorder=0)
            axes.set_xticks(places, digits)
            axes.set(xlabel="Digit", xlim=(-0.6, len(digits) - 0.4))
        page.legend(loc="outside lower center", ncols=min(len(families) + 1, 5))


def _with_intervals(
    axes: Axes,
    places: np.ndarray,
    rows: pd.DataFrame,
    column: str,
    style: dict[str, Any],
    label: str | None = None,
) -> None:
    ends = rows[f"{column}_low"], rows[f"{column}_high"]
    axes.vlines(places, *ends, color=style["color"], linewidth=0.8)
    axes.plot(places, rows[column], linestyle="", label=label, **style)


def draw_figure3(models: list[Path], figure: list[Path], seed: int, digit: int) -> None:
    """The weight, mean and four samples of each component of one digit's chosen models."""
    columns = (heavier_than(LEAST_WEIGHT, read_mixture(path)) for path in models)
    shown = dict(zip(FAMILIES, columns, strict=True))
    spans = {family: max(2, len(shown[family])) * COLUMN_STEP for family in FAMILIES}
    width = LEFT_MARGIN + sum(spans.values()) + FAMILY_GAP * (len(spans) - 1)
    bottom = ROW_TOPS[-1] + 1.05
    inches = min(0.45, TEXT_WIDTH / width)  # per image
    small = min(7.0, 19 * inches)
    with canvas(figure, inches * (TOP_MARGIN + bottom) + 0.1, inches * width) as page:
        axes = page.subplots()
        left = 0.0
        for family, components in shown.items():
            rng = random_stream(seed, "figure 3", digit, family)
            middle = left + spans[family] / 2
            axes.text(middle, -0.75, LABELS[family], ha="center")
            for index, (weight, component) in enumerate(components):
                x = middle + (index - len(components) / 2) * COLUMN_STEP
                axes.text(x + 0.5, -0.15, f"{weight:.3f}", ha="center", size=small)
                for top, image in zip(ROW_TOPS, mean_and_samples(component, rng), strict=True):
                    box = (x, x + 1, top + 1, top)
                    axes.imshow(
                        image, "gray_r", vmin=0, vmax=MAX_GREY, extent=box, interpolation="none"
                    )
                    axes.add_patch(
                        Rectangle((x, top), 1, 1, fill=False, color="0.75", linewidth=0.3)
                    )
            left += spans[family] + FAMILY_GAP
        axes.text(-0.15, -0.15, "Weight", ha="right", size=small)
        for label, y in ("Mean", 0.5), ("Samples", (ROW_TOPS[1] + bottom) / 2):
            axes.text(-0.15, y, label, ha="right", va="center", size=small)
        axes.set(xlim=(-LEFT_MARGIN, width - LEFT_MARGIN), ylim=(bottom, -TOP_MARGIN))
        axes.set_axis_off()


def mean_and_samples(component: Component, rng: np.random.Generator) -> np.ndarray:
    mean, covariance = component.mean_and_covariance()
    samples = rng.multivariate_normal(mean, covariance, SAMPLES, method="cholesky")
    return np.vstack([mean, samples]).reshape(-1, SIDE, SIDE)
