"""The arcs of each MDAG component, drawn over its mean image."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from experiments.digits.models import heavier_than, read_mixture
from experiments.digits.notation import MAX_GREY, SIDE
from experiments.pixel_arcs import LEAST_WEIGHT
from experiments.pixel_arcs.grid import CENTRES, LENGTHS
from experiments.shared.figures import BLUE, RED, TEXT_WIDTH, canvas
from mdaglib.core.model import Component

PER_ROW = 4
NEAR = 2  # pixels; longer arcs are drawn faintly, or they would hide the rest
FAINT: dict[str, Any] = {"color": "0.45", "linewidth": 0.15}


def draw(model: Path, figure: list[Path]) -> None:
    shown = heavier_than(LEAST_WEIGHT, read_mixture(model))
    rows = math.ceil(len(shown) / PER_ROW)
    columns = math.ceil(len(shown) / rows)
    side = min(2.6, TEXT_WIDTH / columns)
    with canvas(figure, height=0.35 + rows * (side + 0.15)) as page:
        grid = page.subplots(rows, columns, squeeze=False)
        for axes, (weight, component) in zip(grid.flat, shown, strict=False):
            draw_component(axes, component)
            axes.set_title(f"weight {weight:.2f}, {component.graph.sum()} arcs")
        for axes in grid.flat:
            axes.set_axis_off()
        signs = {"positive partial correlation": BLUE, "negative": RED}
        keys = [Line2D([], [], color=colour, label=label) for label, colour in signs.items()]
        keys.append(Line2D([], [], label=f"longer than {NEAR} pixels", **FAINT))
        page.legend(handles=keys, loc="outside lower center", ncols=3)


def draw_component(axes: Axes, component: Component) -> None:
    mean, covariance = component.mean_and_covariance()
    axes.imshow(mean.reshape(SIDE, SIDE), cmap="gray_r", vmin=0, vmax=2 * MAX_GREY)
    axes.plot(*CENTRES.T, "o", color="black", markersize=1.3, markeredgewidth=0, zorder=3)
    distant = [CENTRES[arc] for arc in np.argwhere(component.graph & (LENGTHS > NEAR))]
    axes.add_collection(LineCollection(distant, **FAINT), autolim=False)
    arcs = np.argwhere(component.graph & (LENGTHS <= NEAR))
    strengths = np.array([partial_correlation(covariance, component.graph, *arc) for arc in arcs])
    lines = LineCollection(
        [_bow(*CENTRES[arc]) for arc in arcs],
        colors=[(BLUE if r > 0 else RED, 0.15 + 0.85 * abs(r)) for r in strengths],
        linewidths=0.2 + 1.5 * strengths**2,
    )
    axes.add_collection(lines, autolim=False)


def partial_correlation(
    covariance: np.ndarray, graph: np.ndarray, parent: int, child: int
) -> float:
    """The correlation of an arc's ends, given the child's other parents."""
    family = [*np.flatnonzero(graph[:, child]), child]
    precision = np.linalg.inv(covariance[np.ix_(family, family)])
    place = family.index(parent)
    return float(-precision[place, -1] / np.sqrt(precision[place, place] * precision[-1, -1]))


def _bow(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Points from start to end. A long arc bends, so as not to hide the short ones it spans."""
    along = np.linspace(0, 1, 9)[:, np.newaxis]
    step = end - start
    bend = 0.0 if abs(step).max() == 1 else 0.45
    return start + along * step + bend * along * (1 - along) * step[::-1] * [1, -1]
