"""The figures of the model report, for a fitted `MDAG`.

Each function returns a matplotlib `Figure`, which a notebook shows and `savefig` writes. To open
a window, pass one of pyplot's: `plot_graphs(model, figure=plt.figure()); plt.show()`.
"""

from mdaglib.reporting.figures.differences import plot_arc_differences
from mdaglib.reporting.figures.graphs import plot_graph, plot_graphs, plot_shared_graph
from mdaglib.reporting.figures.profiles import plot_profiles
from mdaglib.reporting.figures.rows import plot_rows
from mdaglib.reporting.figures.selection import plot_selection

__all__ = [
    "plot_arc_differences",
    "plot_graph",
    "plot_graphs",
    "plot_profiles",
    "plot_rows",
    "plot_selection",
    "plot_shared_graph",
]
