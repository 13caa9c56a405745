"""The score against the number of components."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mdaglib.reporting.figures.canvas import INK, MUTED, canvas
from mdaglib.reporting.findings import best_of_each_k

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model


def plot_selection(model: "Model", *, figure: Figure | None = None) -> Figure:
    """The Cheeseman-Stutz score of each k that was tried, with the chosen one ringed.

    A hollow point is a fit to a sample of a long table, which was only scored on all the rows.
    """
    tried = best_of_each_k(model)
    chosen = tried[tried["chosen"]]
    with canvas(figure, 5.2, 2.8) as figure:
        axes = figure.subplots()
        axes.plot(tried["k"], tried["cs"], "o-", color=MUTED, markersize=4)
        rough = tried[tried["rescored"]]
        axes.plot(rough["k"], rough["cs"], "o", color=MUTED, markersize=4, markerfacecolor="white")
        axes.plot(chosen["k"], chosen["cs"], "o", markersize=11, fillstyle="none", color=INK)
        axes.set(xlabel="number of components, k", ylabel="Cheeseman-Stutz score (nats)")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.ticklabel_format(axis="y", useOffset=False, style="plain")
        axes.margins(y=0.1)
    return figure
