"""The arcs that differ between components."""

import math
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from mdaglib.reporting.arcs import Difference, arc_differences
from mdaglib.reporting.figures.canvas import (
    INK,
    MUTED,
    PALE,
    SIGN_COLOURS,
    canvas,
    fitted,
    mark,
    strength_label,
    text_width,
    tint,
)

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

MOST_PAIRS = 25
_ROOM, _CELL, _ROW, _ABOVE, _NAME = 744.0, 52.0, 18.0, 38.0, 125.0  # points


def plot_arc_differences(model: "Model", *, figure: Figure | None = None) -> Figure:
    """A row for each of the 25 pairs of columns whose arc differs most between components.

    A weakly supported arc is in brackets. With resamples, only the cells whose part in the
    difference they bear out are shaded or black. Many components take several tables.
    """
    pairs = arc_differences(model)[:MOST_PAIRS]
    k = model.n_components_
    if not pairs:
        with canvas(figure, 4, 0.7) as figure:
            axes = figure.subplots()
            axes.text(0.5, 0.5, "No arc differs between components.", ha="center", va="center")
            axes.set_axis_off()
        return figure

    names = [" · ".join(fitted(name, 9, _NAME) for name in pair[:2]) for pair in pairs]
    left = 12 + max(text_width(name, 9) for name in names)
    down = math.ceil(k / ((_ROOM - left) // _CELL))
    across = math.ceil(k / down)
    width = left + _CELL * across + 4
    height = down * (_ABOVE + _ROW * len(pairs))
    with canvas(figure, width / 72, height / 72) as figure:
        for i, axes in enumerate(figure.subplots(down, squeeze=False).flat):
            components = range(i * across, min((i + 1) * across, k))
            axes.set(xlim=(components[0] - 0.5, components[0] + across - 0.5))
            axes.set_yticks(range(len(pairs)), names)
            _draw_table(axes, pairs, components)
    return figure


def _draw_table(axes: Axes, pairs: list[Difference], components: range) -> None:
    cells, fills, rims = [], [], []
    for row, pair in enumerate(pairs):
        for c in components:
            label = "none"
            ink = INK if pair.firm and c in pair.firm else PALE
            if arc := pair.arcs[c]:
                label = f"{pair.arrow(c)} {strength_label(arc)}".strip()
                doubtful = arc.is_weak or not pair.is_firm(c)
                ink = MUTED if doubtful else INK
                shade = SIGN_COLOURS[arc.sign]
                left = c - 0.47
                right = c + 0.47
                top = row - 0.43
                bottom = row + 0.43
                cells.append([(left, top), (right, top), (right, bottom), (left, bottom)])
                fills.append("white" if doubtful else tint(shade, 0.1 + 0.5 * arc.strength))
                rims.append(tint(shade, 0.3) if doubtful else fills[-1])
            axes.text(c, row, label, ha="center", va="center_baseline", fontsize=8, color=ink)
    axes.add_collection(PolyCollection(cells, facecolors=fills, edgecolors=rims, linewidths=0.6))
    axes.set(ylim=(len(pairs) - 0.5, -0.5), xticks=components)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    for c in components:
        beside = ScaledTranslation(
            (-12 if c > 9 else -9) / 72, 8.5 / 72, axes.figure.dpi_scale_trans
        )
        mark(c).draw(axes, c, 1, axes.get_xaxis_transform() + beside)
    axes.set_title("component", fontsize=9)
    axes.spines[:].set_visible(False)
