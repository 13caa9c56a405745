"""Each node's descendants, kept up to date as a search adds and removes arcs."""

from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Bools, Ints, inner_kernel, nested_kernel


class Paths(NamedTuple):
    parents: Bools  # [child, parent], which the search itself changes
    children: Bools  # its transpose
    descendants: Bools  # [node, other]: whether a path leads from node to other
    changed: Ints
    nodes: Ints  # (2, n), scratch like the one below
    is_waiting: Bools


@nested_kernel
def find_paths(parents: Bools) -> Paths:
    n = len(parents)
    children, descendants = np.empty((n, n), np.bool_), np.zeros((n, n), np.bool_)
    nodes = np.zeros((2, n), np.int64)
    waiting, ready = nodes[0], nodes[1]  # each node waits for so many children
    for child in range(n):
        for parent in range(n):
            children[parent, child] = parents[child, parent]
            waiting[parent] += parents[child, parent]
    n_ready = 0
    for node in range(n):
        ready[n_ready] = node
        n_ready += not waiting[node]
    for place in range(n):
        child = ready[place]
        for parent in range(n):
            if parents[child, parent]:
                _inherit(descendants, parent, child)
                waiting[parent] -= 1
                if not waiting[parent]:
                    ready[n_ready] = parent
                    n_ready += 1
    return Paths(
        parents, children, descendants, np.zeros(n, np.int64), nodes, np.zeros(n, np.bool_)
    )


@inner_kernel
def add_arc(paths: Paths, parent: int, child: int) -> None:
    descendants = paths.descendants
    paths.children[parent, child] = True
    for node in range(0 if descendants[parent, child] else len(descendants)):
        if (node == parent or descendants[node, parent]) and not descendants[node, child]:
            _inherit(descendants, node, child)


@inner_kernel
def remove_arc(paths: Paths, parent: int, child: int) -> int:
    """Count the nodes that lose descendants, and list them in `changed`.

    A node has more descendants than any of them has, so the fewest go first, and each goes once.
    """
    parents, children, descendants, changed, nodes, is_waiting = paths
    waiting, sizes = nodes[0], nodes[1]
    children[parent, child] = False
    waiting[0], sizes[parent] = parent, _count(descendants[parent])
    n_waiting, n_changed = 1, 0
    while n_waiting:
        first = 0
        for place in range(n_waiting):
            first = place if sizes[waiting[place]] < sizes[waiting[first]] else first
        node = waiting[first]
        n_waiting -= 1
        waiting[first], is_waiting[node] = waiting[n_waiting], False
        for other in range(len(parents)):
            descendants[node, other] = False
        for other in range(len(parents)):
            if children[node, other] and not descendants[node, other]:
                _inherit(descendants, node, other)
        if _count(descendants[node]) == sizes[node]:
            continue
        changed[n_changed] = node
        n_changed += 1
        for other in range(len(parents)):
            if parents[node, other] and children[other, node] and not is_waiting[other]:
                waiting[n_waiting], is_waiting[other] = other, True
                sizes[other] = _count(descendants[other])
                n_waiting += 1
    return n_changed


@inner_kernel
def has_detour(parents: Bools, descendants: Bools, child: int, parent: int) -> bool:
    """Whether a path other than their own arc leads from parent to child.

    To reverse that arc would then close a cycle.
    """
    found = False
    for other in range(len(parents)):
        found |= parents[child, other] & descendants[parent, other]
    return found


@inner_kernel
def _inherit(descendants: Bools, node: int, child: int) -> None:
    own, inherited = descendants[node], descendants[child]
    for other in range(len(own)):
        own[other] |= inherited[other]
    own[child] = True


@inner_kernel
def _count(marks: Bools) -> int:
    count = 0
    for place in range(len(marks)):
        count += marks[place]
    return count
