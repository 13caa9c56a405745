"""Each column's distribution in each component."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mdaglib.columns.rules import Cells
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError
from mdaglib.estimators.summary import summary_of
from mdaglib.inference.sampling import sample_component
from mdaglib.reporting.figures.canvas import INK, MUTED, canvas, colour, fitted, mark, tint
from mdaglib.reporting.figures.scales import TICK_SIZE, Scale, scale_of
from mdaglib.reporting.profiles import FEWEST_DESCRIBED, separation
from mdaglib.reporting.text import printable, tick_labels
from mdaglib.selection.records import shapes_of
from mdaglib.shapes.shape import decode

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

MOST_PANELS = 12
_DRAWS = 4000
_QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]
_MOST_LEVELS = 7
_STATE_COLOURS = [
    *("#C9DCEC", "#F3DDB0", "#BFE3D3", "#E8CFE0", "#EFEBB4", "#F5C9B8", "#CFC9EE"),
    "#DADADA",  # for all others, if there are more
]
_WIDTH, _BETWEEN, _LEFT, _ABOVE, _BELOW = 150.0, 22.0, 50.0, 22.0, 28.0  # of a panel, in points


def plot_profiles(
    model: "Model", columns: Sequence[Hashable] | None = None, *, figure: Figure | None = None
) -> Figure:
    """A panel per column: each component's median, quartiles and 5% to 95%, on the learned scale.

    Categories, and numbers with up to seven values, are shown by their shares. By default the
    columns are the twelve that separate the components best, in that order.
    """
    modelled = separation(model)
    columns = list(modelled)[:MOST_PANELS] if columns is None else list(columns)
    if not columns or not set(columns) <= set(modelled):
        raise MDAGError(f"columns must name some of {list(modelled)}; got {columns}.")
    k = model.n_components_
    draws = _draws(model, columns)
    across = min(len(columns), 3 if len(columns) in (5, 6, 9) else 4)
    down = math.ceil(len(columns) / across)
    tall = 6 + k * (17 if k <= 6 else 13)
    width = _LEFT + across * (_WIDTH + _BETWEEN)
    height = down * (_ABOVE + tall + _BELOW)
    with canvas(figure, width / 72, height / 72, constrained=False) as figure:
        grid = figure.add_gridspec(
            down,
            across,
            left=_LEFT / width,
            right=1 - _BETWEEN / width,
            bottom=_BELOW / height,
            top=1 - _ABOVE / height,
            wspace=_BETWEEN / _WIDTH,
            hspace=(_ABOVE + _BELOW) / tall,
        )
        for i, column in enumerate(columns):
            axes = figure.add_subplot(grid[i])
            title = _draw_panel(axes, model, column, [cells[column] for cells in draws])
            axes.set_title(title, loc="left", fontsize=9, y=1, pad=4)
            axes.set(yticks=range(k) if i % across == 0 else [], ylim=(k - 0.4, -0.6))
            axes.tick_params(axis="y", length=0, pad=15, labelsize=TICK_SIZE)
            if i % across == 0:
                for c in range(k):
                    mark(c).draw(axes, -8 / _WIDTH, c, axes.get_yaxis_transform())
            axes.spines["left"].set_visible(False)
        figure.supylabel("component", fontsize=9, x=6 / width)
    return figure


def _draws(model: "Model", columns: list[Hashable]) -> list[Cells]:
    """Seeded rows of each component, however small, without any that a derived column forbids."""
    schema = summary_of(model).schema
    fit = summary_of(model).fit
    found = []
    for component in fit.mixture.components:
        rng = np.random.default_rng(0)
        cells = schema.disassemble(
            decode(sample_component(component, _DRAWS, rng), shapes_of(fit), rng)
        )
        own = {column: cells[column] for column in columns}
        for name in own.keys() & schema.rules.keys():
            rule = schema.rules[name]
            if (possible := rule.permits(rule.gather(cells))).any():
                own[name] = own[name][possible]
        found.append(own)
    return found


def _draw_panel(axes: Axes, model: "Model", column: Hashable, draws: list[Floats]) -> str:
    """Returns the title."""
    counts = model.n_observed_
    known = np.ones(len(draws), bool)
    if counts is not None and column in counts:
        known = counts[column].to_numpy()[: len(draws)] >= FEWEST_DESCRIBED
    shown = np.flatnonzero(known)
    title = fitted(column, 9, _WIDTH + 12)
    for c in np.flatnonzero(~known).tolist():
        place = axes.get_yaxis_transform()
        style = {"ha": "center", "va": "center", "fontsize": 7.5, "style": "italic"}
        axes.text(0.5, c, "too few values", style, transform=place, color=MUTED)

    if not len(shown):
        axes.set_xticks([])
    elif column in model.categories_:
        chances = model.state_probabilities_[column][shown]
        _draw_states(axes, shown, chances, list(map(printable, model.categories_[column])))
    else:
        scale = scale_of(model, column)
        own = [draws[c] for c in shown]
        levels = np.array(scale.levels or np.unique(np.concatenate(own)))
        if len(levels) <= _MOST_LEVELS:
            places = [np.abs(values[:, None] - levels).argmin(axis=1) for values in own]
            chances = np.array([np.bincount(p, minlength=len(levels)) / len(p) for p in places])
            fills = [tint("#3D5A78", share) for share in np.linspace(0.1, 0.62, len(levels))]
            _draw_shares(axes, shown, chances, tick_labels(levels.tolist()), fills)
        elif scale.zero_is_gap:
            _draw_quantiles(axes, shown, [values[values != 0] for values in own], scale)
            title = f"{fitted(column, 9, _WIDTH - 50)}, where not 0"
        else:
            _draw_quantiles(axes, shown, own, scale)
    return title


def _draw_quantiles(axes: Axes, shown: Ints, draws: list[Floats], scale: Scale) -> None:
    # Each quantile is one of the draws, and so a value that the column can take.
    table = np.array([np.quantile(own, _QUANTILES, method="inverted_cdf") for own in draws])
    scale.apply(axes, "x", table.min(), table.max(), _WIDTH)
    axes.grid(axis="x", color="#E6E8EB", linewidth=0.6)
    axes.set_axisbelow(True)
    inks = [colour(c) for c in shown]
    axes.hlines(shown, table[:, 0], table[:, 4], inks, linewidth=1)
    axes.hlines(shown, table[:, 1], table[:, 3], inks, linewidth=3.5)
    for c, median in zip(shown, table[:, 2], strict=True):
        ink, shape, factor = mark(c)
        axes.plot(median, c, marker=shape, color=ink, ms=8 * factor, mec="white", mew=0.7)


def _draw_states(axes: Axes, shown: Ints, chances: Floats, names: list[str]) -> None:
    if len(names) > len(_STATE_COLOURS):
        kept = np.sort(np.argsort(-chances.max(axis=0), kind="stable")[: len(_STATE_COLOURS) - 1])
        chances = np.column_stack([chances[:, kept], 1 - chances[:, kept].sum(axis=1)])
        names = [*(names[state] for state in kept), "(others)"]
    _draw_shares(axes, shown, chances, names, _STATE_COLOURS[: len(names)])
    # States whose names fit in none of their bars get a key, in place of the ticks.
    written = {text.get_text() for text in axes.texts}
    largest = chances.max(axis=0)
    unnamed = [s for s in np.argsort(-largest) if largest[s] >= 0.05 and names[s] not in written]
    if keyed := sorted(unnamed[:4]):
        room = _WIDTH / math.ceil(len(keyed) / 2) - 14
        axes.set_xticks([])
        axes.legend(
            [Patch(color=_STATE_COLOURS[state]) for state in keyed],
            [f" {fitted(names[state], 7, room)}" for state in keyed],  # "_x" would be left out
            loc="upper left",
            bbox_to_anchor=(0, 0),
            ncols=math.ceil(len(keyed) / 2),
            fontsize=7,
            borderaxespad=0,
            handlelength=0.8,
            handletextpad=0.4,
            labelspacing=0.3,
            columnspacing=0.8,
        )


def _draw_shares(
    axes: Axes, shown: Ints, chances: Floats, names: list[str], fills: list[str]
) -> None:
    bars = []
    for c, widths in zip(shown.tolist(), chances, strict=True):
        for name, width, right in zip(names, widths, widths.cumsum(), strict=True):
            left = right - width
            top = c - 0.43
            bottom = c + 0.43
            bars.append([(left, top), (right, top), (right, bottom), (left, bottom)])
            if label := fitted(name, 7, width * _WIDTH - 2):
                middle = left + width / 2
                axes.text(middle, c, label, ha="center", va="center", fontsize=7, color=INK)
    axes.add_collection(PolyCollection(bars, facecolors=fills, edgecolors="white", linewidths=0.7))
    axes.set_xticks([0, 0.5, 1], ["0", "50%", "100%"], fontsize=TICK_SIZE)
    axes.set_xlim(0, 1)
