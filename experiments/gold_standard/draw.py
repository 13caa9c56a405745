"""Figure 5: the true graphs, and those learned from each sample size in the single run."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from experiments.gold_standard.cases import parse_graph
from experiments.gold_standard.notation import COMPONENTS, VARIABLES
from experiments.shared.figures import GREEN, GREY, RED, SKY, canvas

# A pentagon, so that no arc passes through a node.
ANGLES = np.radians([126, 54, -18, 198, -90])
PLACES = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
SHARED: dict[str, Any] = {"color": "black", "linewidth": 0.7}
TURNED: dict[str, Any] = {"color": "0.62", "linewidth": 0.7}
REVERSED: dict[str, Any] = {"color": GREEN, "linewidth": 1.2}
EXTRA: dict[str, Any] = {"color": RED, "linewidth": 1.2}
MISSING: dict[str, Any] = {"color": SKY, "linewidth": 1.0, "linestyle": ":"}


def draw(recovery: Path, figure: list[Path]) -> None:
    table = pd.read_csv(recovery).fillna({"true_arcs": "", "learned_arcs": ""})
    single = table[table["draw"] == 1]
    with canvas(figure, height=3.7) as page:
        grid = page.subplots(len(COMPONENTS), 1 + single["size"].nunique(), squeeze=False)
        for name, (first, *others) in zip(COMPONENTS, grid, strict=True):
            runs = single[single["component"] == name]
            true = parse_graph(runs["true_arcs"].iloc[0].split())
            draw_graph(first, true, true, 0)
            first.set_ylabel(name)
            for axes, run in zip(others, runs.itertuples(), strict=True):
                if run.matched:
                    draw_graph(axes, parse_graph(run.learned_arcs.split()), true, run.differences)
                    plural = "" if run.differences == 1 else "s"
                    axes.set_xlabel(f"{run.differences:.0f} difference{plural}", fontsize=7)
                else:
                    axes.text(0, 0, "no match", ha="center", va="center", color=GREY)
        for axes in grid.flat:
            axes.set(xlim=(-1.3, 1.3), ylim=(-1.35, 1.2), aspect=1, xticks=[], yticks=[])
            axes.set_frame_on(False)
        titles = ["True", *(f"N = {size}" for size in single["size"].unique())]
        for axes, title in zip(grid[0], titles, strict=True):
            axes.set_title(title)
        keys = {
            "as in the true graph": SHARED,
            "reversed, at no cost": TURNED,
            "reversed, at a cost": REVERSED,
            "extra": EXTRA,
            "missing": MISSING,
        }
        handles = [Line2D([], [], label=label, **style) for label, style in keys.items()]
        page.legend(handles=handles, loc="outside lower center", ncols=len(keys))


def draw_graph(axes: Axes, graph: np.ndarray, true: np.ndarray, differences: int) -> None:
    for parent, child in np.argwhere(graph):
        _join(axes, parent, child, "-|>", arc_style(graph, true, differences, parent, child))
    for parent, child in np.argwhere(true & ~graph & ~graph.T):
        _join(axes, parent, child, "-", MISSING)
    axes.plot(*PLACES.T, "o", color="black", markersize=11.5, mfc="white", mew=0.5)
    for name, (x, y) in zip(VARIABLES, PLACES, strict=True):
        axes.text(x, y, name, ha="center", va="center_baseline", fontsize=6)


def arc_style(
    graph: np.ndarray, true: np.ndarray, differences: int, parent: int, child: int
) -> dict[str, Any]:
    """Reversals are free where the extra and missing arcs account for all the differences."""
    if true[parent, child]:
        return SHARED
    if not true[child, parent]:
        return EXTRA
    extra_or_missing = ((graph | graph.T) != (true | true.T)).sum() // 2
    return TURNED if differences == extra_or_missing else REVERSED


def _join(axes: Axes, parent: int, child: int, head: str, style: dict[str, Any]) -> None:
    ends = tuple(PLACES[parent]), tuple(PLACES[child])
    arrow = FancyArrowPatch(*ends, arrowstyle=head, mutation_scale=6, shrinkA=6, shrinkB=6, **style)
    axes.add_patch(arrow)
