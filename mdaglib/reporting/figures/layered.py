"""A layered drawing of a graph (Sugiyama, Tagawa and Toda 1981), within a given width.

Nodes are numbered boxes in rows, and an arc passes each row between its ends in a lane of its own,
so it never meets a box. Lengths are in points, and y grows downwards. There are three steps:

1. `rank` gives each node a row, so that arrows point down, arcs are short and no row is too wide.
2. `order` sorts *blocks* from left to right for few crossings, by global sifting (Bachmaier et al.
   2011). A block is a node, or all the lanes of one arc. One order serves every row, so lanes never
   cross. A *step* is the part of an arc between two rows: (gap, upper block, lower block).
3. `lay_out` places the boxes, and finds the courses of the arcs.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import linprog, nnls

from mdaglib.core.arrays import Bools, Floats, Ints

BOX_HEIGHT = 18.0
_PORT = 11.0  # between the ends of arcs on one side of a box, if it is wide enough
_STIFFNESS = 15.0  # of an arc between two lanes, against 1 where it meets a box
_TURNS = 8  # the most times that nodes hop to better rows
_STARTS, _MOST_ROUNDS = 24, 12  # of sifting


class Link(NamedTuple):
    tail: int
    head: int
    directed: bool  # if not, either end may be on top


class Spacing(NamedTuple):
    beside: float  # the room that a box takes in its row, beyond its own width
    lane: float  # that which a passing arc takes
    gap: float  # between rows, at least


class Layout(NamedTuple):
    centres: Floats  # of the boxes; (nodes, 2)
    courses: list[Floats]  # for each link, from tail to head, the points of a cubic Bezier path
    width: float
    height: float
    steps: list[Ints]  # for each link, as `ordering` has them
    places: Ints

    def crossings(self, links: list[int]) -> int:
        """Among some of the links."""
        return crossings(np.vstack([self.steps[i] for i in links]), self.places) if links else 0


@lru_cache(maxsize=128)
def lay_out(
    widths: tuple[float, ...], links: tuple[Link, ...], room: float, spacing: Spacing
) -> Layout:
    """Boxes of these widths, each with some link, in rows at most `room` wide.

    Rows are farther apart where arcs would otherwise lie too flat to follow.
    """
    if not links:
        return Layout(np.empty((0, 2)), [], 0.0, 0.0, [], np.empty(0, np.int64))
    n = len(widths)
    rows = rank(links, np.add(widths, spacing.beside), spacing.lane, room).tolist()

    # A stop is a box or a lane. Each arc is a chain of stops from the top down.
    blocks = list(range(n))
    chains = []
    for tail, head, _ in links:
        upper, lower = sorted((tail, head), key=rows.__getitem__)
        between = range(rows[upper] + 1, rows[lower])
        chains.append([upper, *range(len(rows), len(rows) + len(between)), lower])
        rows += between
        blocks += [blocks[-1] + 1] * len(between)
    steps = [np.array([(rows[a], blocks[a], blocks[b]) for a, b in pairwise(c)]) for c in chains]
    places = order(np.vstack(steps))

    levels = np.array(rows)
    sizes = np.r_[widths, np.zeros(len(rows) - n)]
    pairs = np.array([pair for chain in chains for pair in pairwise(chain)])
    taken = np.where(sizes > 0, sizes + spacing.beside, spacing.lane)
    x = _across(levels, places[blocks], taken, sizes > 0, pairs, room)
    x -= (x - sizes / 2).min()
    ends = _ports(x, sizes, pairs)
    runs = np.zeros(levels.max())
    np.maximum.at(runs, levels[pairs[:, 0]], np.abs(ends[:, 1] - ends[:, 0]))
    gaps = (spacing.gap * 0.75 + runs / 4.6).clip(spacing.gap, 96)
    y = BOX_HEIGHT / 2 + np.r_[0, np.cumsum(BOX_HEIGHT + gaps)]

    courses = []
    parts = np.split(ends, np.cumsum([len(own) for own in steps])[:-1])
    for link, chain, own in zip(links, chains, parts, strict=True):
        course = _course(own, y[levels[chain]])
        courses.append(course if chain[0] == link.tail else course[::-1])
    width = (x + sizes / 2).max()
    height = y[-1] + BOX_HEIGHT / 2
    return Layout(np.c_[x, y[levels]][:n], courses, width, height, steps, places)


def _across(
    rows: Ints, places: Ints, taken: Floats, boxes: Bools, pairs: Ints, room: float
) -> Floats:
    """The x of each stop, as if the arcs were springs: least squares in the rows' spare room."""
    same = rows[:, None] == rows
    upto = (same & (places[:, None] >= places)).astype(float)
    packed = upto @ taken - taken / 2  # x is this, plus the spare room up to the stop
    members = (np.arange(rows.max() + 1)[:, None] == rows).astype(float)
    spare = max(room, (members @ taken).max()) - members @ taken

    pulls = np.zeros((len(pairs), len(rows)))
    stiffness = np.where(boxes[pairs].any(axis=1), 1.0, _STIFFNESS)
    np.put_along_axis(pulls, pairs, stiffness[:, None] * [1, -1], axis=1)
    # A slight pull to the middle gathers the graph's parts, and a hard one keeps rows in the room.
    slight = 0.1 * np.eye(len(rows))[boxes]
    hard = 300.0
    system = np.block(
        [
            [np.vstack([pulls, slight]) @ upto, np.zeros((len(pulls) + len(slight), len(spare)))],
            [hard * members, hard * np.eye(len(spare))],
        ]
    )
    target = np.r_[-pulls @ packed, slight @ (room / 2 - packed), hard * spare]
    found = nnls(system, target, maxiter=50 * len(target))[0]
    return (packed + upto @ found[: len(rows)]).round(2)


def _ports(x: Floats, sizes: Floats, pairs: Ints) -> Floats:
    """The x of both ends of each step. Those on one side of a box stand apart and do not cross."""
    ends = x[pairs]
    for side in (0, 1):
        for box in np.flatnonzero(sizes):
            own = np.flatnonzero(pairs[:, side] == box)
            own = own[x[pairs[own, 1 - side]].argsort()]
            if not len(own):
                continue
            reach = max(sizes[box] / 2 - 7, 1.0)
            apart = min(_PORT, 2 * reach / max(len(own) - 1, 1)) * np.arange(len(own))
            wanted = ((x[pairs[own, 1 - side]] - x[box]) / 3).clip(-reach, reach) - apart
            rising = np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]
            ends[own, side] += (rising / 2).clip(-reach, reach - apart[-1]) + apart
    return ends


def _course(ends: Floats, y: Floats) -> Floats:
    """Straight down through each row, and curved only in the gaps, where there are no boxes.

    All curves have one shape, so two of them cross only if their ends change order.
    """
    points: list[Floats] = []
    for i, (left, reached) in enumerate(ends):
        start, stop = np.array(
            [[left, y[i] + BOX_HEIGHT / 2], [reached, y[i + 1] - BOX_HEIGHT / 2]]
        )
        pull = (stop - start) * [0, 0.45]
        if points:
            points += [(2 * points[-1] + start) / 3, (points[-1] + 2 * start) / 3]
        points += [start, start + pull, stop - pull, stop]
    return np.array(points)


def rank(links: Sequence[Link], widths: Floats, lane: float, room: float) -> Ints:
    """Rows from 0. Where arrows form a cycle, the last of them in `links` points up."""
    n = len(widths)
    arrows = nx.empty_graph(n, nx.DiGraph)
    for tail, head, directed in links:
        if directed and not nx.has_path(arrows, head, tail):
            arrows.add_edge(tail, head)
    ends = np.array([link[:2] for link in links])
    skeleton = nx.Graph(ends.tolist())

    def cost(rows: Ints) -> float:
        return np.abs(np.diff(rows[ends])).sum() + rows.max() / 2

    # An order of the nodes settles which way the plain lines go. Try some, and improve the best.
    orders = [_order_from(root, arrows, skeleton) for root in _roots(skeleton)]
    rows = min((_shortest(ends, np.argsort(order)) for order in orders), key=cost)
    for _ in range(_TURNS):
        moved = _hop(rows, arrows, skeleton)
        if (moved == rows).all():
            break
        rows = _shortest(ends, moved)
    return _narrowed(rows, ends, widths, lane, room)


def _roots(skeleton: nx.Graph) -> list[int]:
    closeness = nx.closeness_centrality(skeleton)
    return sorted(skeleton, key=lambda node: -closeness[node])[:3]


def _order_from(root: int, arrows: nx.DiGraph, skeleton: nx.Graph) -> list[int]:
    """Outwards from `root`, and from the hubs of the other parts, as far as the arrows allow."""
    steps: dict[int, int] = {}
    for start in [root, *sorted(skeleton, key=lambda node: -skeleton.degree(node))]:
        if start not in steps:
            steps |= nx.single_source_shortest_path_length(skeleton, start)
    return list(nx.lexicographical_topological_sort(arrows, key=lambda node: steps.get(node, 0)))


def _shortest(ends: Ints, heights: Ints) -> Ints:
    """The rows with the least length of arcs, if the ends of each keep the order of `heights`.

    The constraints are those of a network, so the optimum is whole (Gansner et al. 1993).
    """
    spans = np.zeros((len(ends), len(heights)))
    down = np.sign(np.diff(heights[ends]))
    np.put_along_axis(spans, ends, down * [-1.0, 1.0], axis=1)
    # The small cost of a row itself lifts every part of the graph to the top.
    found = linprog(spans.sum(axis=0) + 1e-3, -spans, -np.ones(len(ends)), method="highs-ds")
    return found.x.round().astype(np.int64)


def _hop(rows: Ints, arrows: nx.DiGraph, skeleton: nx.Graph) -> Ints:
    """Move each node to the row where its arcs are shortest, past neighbours if no arrow turns."""
    rows = rows.copy()
    for node in skeleton:
        others = rows[list(skeleton[node])].tolist()
        low = max((rows[parent] + 1 for parent in arrows.pred[node]), default=min(others) - 1)
        high = min((rows[child] - 1 for child in arrows.succ[node]), default=max(others) + 1)
        free = [rows[node], *(row for row in range(low, high + 1) if row not in others)]
        rows[node] = free[np.abs(np.subtract.outer(free, others)).sum(axis=1).argmin()]
    return rows


def _narrowed(rows: Ints, ends: Ints, widths: Floats, lane: float, room: float) -> Ints:
    """From the top, push nodes out of each row that is too wide, and with them those below."""
    rows = rows.copy()
    upper, lower = np.take_along_axis(ends, rows[ends].argsort(axis=1), axis=1).T
    n_below, n_above = (np.bincount(end, minlength=len(rows)) for end in (upper, lower))
    row = 0
    while row <= rows.max():
        here = np.flatnonzero(rows == row)
        passing = np.sum((rows[upper] < row) & (rows[lower] > row))
        if len(here) < 2 or widths[here].sum() + lane * passing <= room:
            row += 1
            continue
        rows[min(here[::-1], key=lambda node: (n_below[node], n_above[node]))] += 1
        while (level := rows[lower] <= rows[upper]).any():
            rows[lower[level]] += 1
    return rows


def crossings(steps: Ints, places: Ints | Floats) -> int:
    """How many pairs of steps cross, given each block's place."""
    gaps, upper, lower = (
        np.subtract.outer(v, v) for v in (steps[:, 0], places[steps[:, 1]], places[steps[:, 2]])
    )
    return int(np.sum((gaps == 0) & (upper * lower < 0))) // 2


def order(steps: Ints) -> Ints:
    """Each block's place. Every block in turn moves to its best, from several starts at once."""
    rng = np.random.default_rng(0)
    places = _starts(steps, rng)
    n = places.shape[1]
    rivals = [_rivals(steps, block) for block in range(n)]
    each = np.arange(_STARTS)[:, None]
    fewest = np.inf
    idle = 0
    for _ in range(_MOST_ROUNDS):
        counts = [crossings(steps, own) for own in places]
        idle = 0 if min(counts) < fewest else idle + 1
        if (fewest := min(counts)) == 0 or idle == 2:
            break
        for block in rng.permutation(n):
            passed, theirs, ours = rivals[block]
            places -= places > places[:, [block]]
            slots = (places[:, passed] + 1 + n * each).ravel()
            changes = np.sign(places[:, theirs] - places[:, ours]).ravel()
            costs = np.bincount(slots, changes, places.size).reshape(places.shape).cumsum(axis=1)
            best = (costs + rng.random(costs.shape) / 2).argmin(axis=1)
            places += places >= best[:, None]
            places[:, block] = best

    def quality(own: Ints) -> tuple[int, int]:
        return crossings(steps, own), np.abs(np.diff(own[steps[:, 1:]])).sum()

    return min(places, key=quality)


def _starts(steps: Ints, rng: np.random.Generator) -> Ints:
    """Random orders, smoothed along the arcs so that neighbours begin near each other."""
    joined = np.eye(steps[:, 1:].max() + 1)
    joined[steps[:, 1], steps[:, 2]] = joined[steps[:, 2], steps[:, 1]] = 1
    # Whole numbers, so that no machine's rounding changes the order.
    neighbours = joined.astype(np.int64)
    values = rng.integers(2**40, size=(_STARTS, len(joined)))
    for done in range(_STARTS):
        values[done:] = values[done:] @ neighbours // neighbours.sum(axis=0)
    return values.argsort(axis=1, kind="stable").argsort(axis=1)


def _rivals(steps: Ints, block: int) -> Ints:
    """Three rows, with a column for each crossing that `block` makes or undoes as it moves right.

    Passing the first block makes one if the second is right of the third, and otherwise undoes one.
    """
    own = (steps[:, 1:] == block).any(axis=1)
    i, j = np.nonzero(steps[own, :1] == steps[~own, 0])
    ours = steps[own][i]
    theirs = steps[~own][j]
    found = []
    for near, far in ((1, 2), (2, 1)):
        opposite = np.where(ours[:, far] == block, theirs[:, near], ours[:, far])
        found.append(
            np.array([theirs[:, near], theirs[:, far], opposite])[:, ours[:, near] == block]
        )
    return np.hstack(found)
