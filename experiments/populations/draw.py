"""The number of components in every generated table, and the agreement with two populations."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from experiments.populations.methods import METHODS, WIDE_METHODS
from experiments.shared.figures import canvas, series

# The true number of populations, the column that is drawn, the title and the axis's label.
PANELS = (
    (1, "k", "(a) One population", "Components found"),
    (2, "k", "(b) Two populations", "Components found"),
    (2, "ari", "(c) Two populations", "Adjusted Rand index"),
)
LANE = 0.27  # of a shape's width, for each method


def draw(runs: Path, figure: list[Path]) -> None:
    fits = pd.read_csv(runs)
    places, shapes = pd.factorize(fits["shape"])
    spread = (fits["draw"] - fits["draw"].mean()) / fits["draw"].max()
    lanes = fits["method"].map(list(METHODS).index) - (len(METHODS) - 1) / 2
    fits = fits.assign(place=places, x=places + LANE * (lanes + 0.85 * spread))
    with canvas(figure, height=5.2) as page:
        panels = page.subplots(len(PANELS), sharex=True)
        for axes, (populations, column, title, label) in zip(panels, PANELS, strict=True):
            tables = fits[fits["populations"] == populations]
            for index, (method, name) in enumerate(METHODS.items()):
                rows = tables[tables["method"] == method]
                axes.plot(rows["x"], rows[column], ls="", ms=2.6, label=name, **series(index))
            true = tables.groupby("place")["populations" if column == "k" else "true_ari"].mean()
            ends = true.index - 0.45, true.index + 0.45
            axes.hlines(true, *ends, color="black", linewidth=0.7, zorder=1, label="True model")
            for border in np.arange(1, len(shapes)) - 0.5:
                axes.axvline(border, color="0.88", linewidth=0.5)
            axes.set_title(title, loc="left")
            axes.set_ylabel(label)
            if column == "k":
                axes.set_ylim(0.4, fits["k"].max() + 0.6)
                axes.yaxis.set_major_locator(MaxNLocator(integer=True))
            else:
                axes.set_ylim(min(0, tables["ari"].min()) - 0.03, 1)
        panels[-1].set_xticks(range(len(shapes)), shapes.str.capitalize())
        panels[-1].set_xlim(-0.5, len(shapes) - 0.5)
        entries = panels[0].get_legend_handles_labels()
        page.legend(*entries, loc="outside upper center", ncols=4, markerscale=1.6)


def draw_wide(runs: Path, figure: list[Path]) -> None:
    fits = pd.read_csv(runs)
    with canvas(figure, height=2.8) as page:
        axes, nudge = page.subplots(), 0.012 * max(fits["irrelevant"].max(), 1)
        for index, (method, name) in enumerate(WIDE_METHODS.items()):
            own = fits[fits["method"] == method]
            places = own["irrelevant"] + nudge * (index - 1)
            axes.plot(places, own["ari"], ls="", ms=2, alpha=0.35, **series(index))
            axes.plot(own["ari"].groupby(places).mean(), label=name, **series(index))
        axes.set(xlabel="Irrelevant columns", ylabel="Adjusted Rand index", ylim=(-0.04, 1.02))
        axes.set_xticks(fits["irrelevant"].unique())
        page.legend(loc="outside upper center", ncols=3, columnspacing=1)
