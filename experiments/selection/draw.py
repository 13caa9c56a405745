"""Cheeseman-Stutz and the test score against k, for each digit's MDAG/n."""

import math
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from experiments.shared.figures import BLUE, ORANGE, canvas

PER_ROW = 5
CHOICE: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": ""}
UNREACHED: dict[str, Any] = {"linewidth": 0.8, "linestyle": ":"}
SCORES = {"cs_per_image": ("Cheeseman-Stutz", BLUE), "test_log_score": ("test log score", ORANGE)}


def draw(candidates: Path, figure: list[Path]) -> None:
    fits = pd.read_csv(candidates).query("replicate == 1 and family == 'mdag'")
    digits = fits.assign(cs_per_image=fits["cs"] / fits["n_train"]).groupby("digit")
    rows, columns = math.ceil(len(digits) / PER_ROW), min(PER_ROW, len(digits))
    with canvas(figure, height=0.7 + 1.6 * rows, width=max(5.5, 1.3 * columns)) as page:
        grid = page.subplots(rows, columns, squeeze=False)
        for axes, (digit, curve) in zip(grid.flat, digits, strict=False):
            draw_curves(axes, curve.sort_values("k"))
            axes.set(title=f"Digit {digit}", xlabel="k")
        for axes in grid.flat[len(digits) :]:
            axes.set_visible(False)
        for axes in grid[:, 0]:
            axes.set_ylabel("Gain on k = 1\n(nats per image)")
        keys = [Line2D([], [], color=colour, label=label) for label, colour in SCORES.values()]
        keys.append(Line2D([], [], color="black", label="chosen k", **CHOICE))
        keys.append(Line2D([], [], color="black", label="after the search stops", **UNREACHED))
        page.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def draw_curves(axes: Axes, fits: pd.DataFrame) -> None:
    for score, (_, colour) in SCORES.items():
        curve = fits.assign(gain=fits[score] - fits[score].iloc[0])
        axes.plot("k", "gain", data=curve, color=colour, **UNREACHED)
        axes.plot("k", "gain", data=curve[curve["k"] <= curve["last_k"]], color=colour)
        axes.plot("k", "gain", data=curve[curve["chosen"]], color=colour, **CHOICE)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=6.5)
