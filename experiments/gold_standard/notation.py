"""The gold standard's names, and its graphs as text: "X1>X3 X2>X3"."""

from collections.abc import Iterable

import numpy as np

VARIABLES = ("X1", "X2", "X3", "X4", "X5")
COMPONENTS = ("COMP1", "COMP2", "COMP3")


def parse_arc(arc: str) -> tuple[int, int]:
    parent, child = arc.split(">")
    return VARIABLES.index(parent), VARIABLES.index(child)


def parse_graph(arcs: Iterable[str]) -> np.ndarray:
    """The adjacency matrix, `graph[parent, child]`."""
    graph = np.zeros((len(VARIABLES), len(VARIABLES)), dtype=bool)
    for arc in arcs:
        graph[parse_arc(arc)] = True
    return graph


def format_graph(graph: np.ndarray) -> str:
    return " ".join(f"{VARIABLES[i]}>{VARIABLES[j]}" for i, j in np.argwhere(graph))
