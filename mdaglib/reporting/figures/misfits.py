"""A column's observed values beside those that the model draws."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mdaglib.columns.names import number_text
from mdaglib.core.arrays import Floats
from mdaglib.queries.checking import Comparison
from mdaglib.reporting.figures.canvas import INK, PALE, SIGN_COLOURS, canvas, fitted
from mdaglib.reporting.figures.scales import TICK_SIZE

_ACROSS = 3
_MOST_VALUES = 12
_BINS = 24
_MODEL = SIGN_COLOURS[1]


def plot_comparisons(comparisons: Sequence[Comparison], of_gaps: bool = False) -> Figure:
    """A panel per column, with shares of rows: the table's as bars, and the model's over them.

    Draws that are `of_gaps` may rightly differ from the values that are seen, and get no verdict.
    """
    across = min(len(comparisons), _ACROSS)
    down = math.ceil(len(comparisons) / across)
    with canvas(None, 3.4 * across, 2.4 * down + 0.3) as figure:
        for place, each in enumerate(comparisons, start=1):
            axes = figure.add_subplot(down, across, place)
            values = np.unique(np.concatenate([each.observed, each.drawn]))
            if each.column.states or len(values) <= _MOST_VALUES:
                _draw_shares(axes, each, values)
            else:
                _draw_histograms(axes, each)
            verdict = f"distance {each.distance:.2f}" + ", a misfit" * each.misfit
            ink = SIGN_COLOURS[-1] if each.misfit and not of_gaps else INK
            title = fitted(each.column.name, 9, 105) + f": {verdict}" * (not of_gaps)
            axes.set_title(title, loc="left", fontsize=9, color=ink)
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
            axes.tick_params(labelsize=TICK_SIZE)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        labels = [text.replace("modelled", "imputed") if of_gaps else text for text in labels]
        figure.legend(handles, labels, loc="outside lower left", ncols=2)
    return figure


def _draw_shares(axes: Axes, each: Comparison, values: Floats) -> None:
    """Of many categories, those whose shares differ most."""
    observed = np.bincount(values.searchsorted(each.observed), each.weights, len(values)) / each.n
    drawn = np.bincount(values.searchsorted(each.drawn), None, len(values)) / max(
        len(each.drawn), 1
    )
    shown = np.sort(np.argsort(-np.abs(observed - drawn), kind="stable")[:_MOST_VALUES])
    states = each.column.states
    names = [states[int(v)] if states else number_text(float(f"{v:.6g}")) for v in values[shown]]
    places = np.arange(len(shown))
    axes.bar(places, observed[shown], color=PALE, label="observed")
    axes.hlines(drawn[shown], places - 0.4, places + 0.4, _MODEL, linewidth=1.8, label="modelled")
    room = 200 / len(shown)
    if all(fitted(name, TICK_SIZE, room) == str(name) for name in names):
        axes.set_xticks(places, list(map(str, names)))
    else:
        axes.set_xticks(places, [fitted(n, TICK_SIZE, 60) for n in names], rotation=40, ha="right")


def _draw_histograms(axes: Axes, each: Comparison) -> None:
    """The outermost hundredth on each side is off the axis. Bins hold whole steps of any grid."""
    ends = [np.quantile(own, [0.01, 0.99]) for own in (each.observed, each.drawn) if len(own)]
    low, high = np.min(ends), np.max(ends)
    if low == high:
        low, high = each.observed.min(), each.observed.max()
    seen = np.unique(each.observed)
    step = np.diff(seen).min() if len(seen) > 1 else 1.0
    if len(seen) <= _MOST_VALUES:  # so that draws between the table's few values show
        step /= 5
    width = step * max(math.ceil((high - low) / _BINS / step), 1)
    first = seen[0] + step * (np.floor((low - seen[0]) / step) - 0.5)
    edges = first + width * np.arange(math.ceil((high - first) / width) + 1)
    observed = np.histogram(each.observed, edges, weights=each.weights)[0] / each.n
    drawn = np.histogram(each.drawn, edges)[0] / max(len(each.drawn), 1)
    axes.stairs(observed, edges, fill=True, color=PALE, label="observed")
    axes.stairs(drawn, edges, color=_MODEL, linewidth=1.5, label="modelled")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
