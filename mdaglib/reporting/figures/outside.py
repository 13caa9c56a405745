"""Outside columns by component, and the odds of membership, with their 95% intervals."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mdaglib.reporting.figures.canvas import MUTED, canvas, fitted, mark
from mdaglib.reporting.figures.scales import TICK_SIZE

MOST_PANELS, _ACROSS = 12, 4


def plot_outcomes(table: pd.DataFrame) -> Figure:
    """A panel for each mean or share of `outcome_table`. Of two shares, the second says all."""
    panels = {}
    for column, own in table.groupby("column", sort=False):
        levels = list(dict.fromkeys(own["level"]))
        for level in levels[len(levels) == 2 :]:
            title = f"mean {column}" if level is None else f"{column} = {level}"
            panels[title] = own[[each == level for each in own["level"]]]
    return _panels(panels)


def plot_membership(table: pd.DataFrame) -> Figure:
    """A panel for each term of `membership_table`, but the intercept."""
    terms = table[table["std_error"].notna()].groupby("term", sort=False)
    return _panels({str(term): own for term, own in terms if term != "intercept"})


def _panels(panels: dict[str, pd.DataFrame]) -> Figure:
    shown = list(panels.items())[:MOST_PANELS]
    across = max(min(len(shown), _ACROSS), 1)
    down = max(math.ceil(len(shown) / across), 1)
    tall = 0.85 + 0.22 * max(map(len, panels.values()), default=1)
    with canvas(None, 0.4 + 2.5 * across, tall * down) as figure:
        for place, (title, rows) in enumerate(shown):
            axes = figure.add_subplot(down, across, place + 1)
            _draw(axes, rows)
            axes.set_title(fitted(title, 9, 165), loc="left", fontsize=9)
            if place % across == 0:
                axes.set_ylabel("component", fontsize=TICK_SIZE)
    return figure


def _draw(axes: Axes, rows: pd.DataFrame) -> None:
    for y, row in enumerate(rows.itertuples()):
        ink, shape, size = mark(row.component)
        reach = 1.96 * row.std_error
        axes.plot([row.estimate - reach, row.estimate + reach], [y, y], color=ink, linewidth=1.4)
        axes.plot(row.estimate, y, marker=shape, color=ink, markersize=6 * size)
    names = ["noise" if c < 0 else str(c) for c in rows["component"]]
    axes.set(yticks=range(len(rows)), yticklabels=names, ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=TICK_SIZE)
    if "term" in rows:
        axes.axvline(0, color=MUTED, linewidth=0.7)
        axes.set_xlabel("log odds against component 0", fontsize=TICK_SIZE)
    elif rows["level"].iloc[0] is not None:
        axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
