"""How often the gold standard is recovered, against the sample size."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from experiments.shared import paper
from experiments.shared.figures import GREY, canvas, series

PANELS = {
    "three_found": "(a) Runs that find three",
    "close": "(b) Graphs within one arc",
    "only_extra": "(c) Graphs with only extra arcs",
}


def draw(means: Path, contrast_means: Path, random_means: Path, figure: list[Path]) -> None:
    files = {"the pair shown": means, "its contrast": contrast_means, "random pairs": random_means}
    studies = {label: pd.read_csv(path) for label, path in files.items()}
    sizes = pd.read_csv(means)["size"]
    with canvas(figure, height=2.5) as page:
        grid = page.subplots(1, len(PANELS), sharey=True)
        for axes, (column, title) in zip(grid, PANELS.items(), strict=True):
            for index, (label, table) in enumerate(studies.items()):
                draw_curve(axes, table, column, label, index)
            named = f"the paper's N = {paper.RECOVERY_SIZE}"
            axes.axvline(paper.RECOVERY_SIZE, color=GREY, ls="--", lw=0.7, label=named)
            axes.set(xscale="log", xlabel="Sample size N", ylim=(-4, 104))
            axes.set_xticks(sizes, sizes, fontsize=7)
            axes.minorticks_off()
            axes.set_title(title, loc="left")
        grid[0].set_ylabel("Percent")
        page.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def draw_curve(axes: Axes, table: pd.DataFrame, column: str, label: str, index: int) -> None:
    style = series(index)
    low, high = (table[f"{column}_{end}"].fillna(table[column]) for end in ("low", "high"))
    axes.fill_between(table["size"], low, high, color=style["color"], alpha=0.15, linewidth=0)
    axes.plot(table["size"], table[column], label=label, **style)
