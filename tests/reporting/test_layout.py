"""The layered layout, checked by the geometry of what it returns."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from matplotlib.bezier import BezierSegment

from mdaglib.reporting.figures.layered import BOX_HEIGHT, Link, Spacing, lay_out, order, rank

ROOM, SPACING = 720.0, Spacing(18, 13, 28)


def random_graph(seed, n, n_links, share_directed=0.7):
    """The widths of boxes, and links that leave none out and whose arrows form no cycle."""
    rng = np.random.default_rng(seed)
    pairs = {(int(rng.integers(b)), b) for b in range(1, n)}
    while len(pairs) < n_links:
        pairs.add(tuple(sorted(rng.choice(n, 2, replace=False).tolist())))
    names = rng.permutation(n).tolist()
    links = [Link(names[a], names[b], rng.random() < share_directed) for a, b in sorted(pairs)]
    return tuple(rng.uniform(30, 160, n).round().tolist()), tuple(links)


def polyline(course):
    curves = (BezierSegment(course[i : i + 4]) for i in range(0, len(course) - 1, 3))
    return np.vstack([curve(np.linspace(0, 1, 12)) for curve in curves])


def count_crossings(courses):
    def side(p, q, r):
        return (q - p)[..., 0] * (r - p)[..., 1] > (q - p)[..., 1] * (r - p)[..., 0]

    shifts = np.random.default_rng(0).uniform(0, 1e-6, (len(courses), 2))  # so that none touch
    lines = [polyline(course) + shift for course, shift in zip(courses, shifts, strict=True)]
    total = 0
    for one, other in combinations(lines, 2):
        tops, bottoms = np.sort([one[:-1, 1], one[1:, 1]], axis=0)[:, :, None]
        highs, lows = np.sort([other[:-1, 1], other[1:, 1]], axis=0)
        i, j = np.nonzero((tops <= lows) & (highs <= bottoms))
        a, b, c, d = one[i], one[i + 1], other[j], other[j + 1]
        total += np.sum((side(a, b, c) != side(a, b, d)) & (side(c, d, a) != side(c, d, b)))
    return total


GRAPHS = {
    "one arc": random_graph(0, 2, 1),
    "complete": random_graph(1, 8, 28),
    "thirty columns": random_graph(2, 30, 60),
    "no arrows": random_graph(3, 40, 60, 0),
    "all arrows": random_graph(4, 40, 60, 1),
    "star": ((160.0,) * 40, tuple(Link(0, leaf, True) for leaf in range(1, 40))),
    "separate pairs": ((160.0,) * 40, tuple(Link(a, a + 1, False) for a in range(0, 40, 2))),
}


@pytest.fixture(params=GRAPHS)
def drawing(request):
    widths, links = GRAPHS[request.param]
    halves = np.c_[widths, np.full(len(widths), BOX_HEIGHT)] / 2
    return lay_out(widths, links, ROOM, SPACING), halves, links


def test_boxes_stand_apart_and_everything_is_within_the_room(drawing):
    layout, halves, _ = drawing
    for a, b in combinations(range(len(halves)), 2):
        assert (abs(layout.centres[a] - layout.centres[b]) >= halves[a] + halves[b] + 10).any()
    points = np.vstack([layout.centres - halves, layout.centres + halves, *layout.courses])
    assert (points > -1e-6).all()
    assert (points < np.array([layout.width, layout.height]) + 1e-6).all()
    assert layout.width <= ROOM


def test_arcs_join_their_own_boxes_and_enter_none(drawing):
    layout, halves, links = drawing
    for link, course in zip(links, layout.courses, strict=True):
        outside = (abs(polyline(course)[:, None] - layout.centres) - halves).max(axis=2)
        np.testing.assert_allclose([outside[0, link.tail], outside[-1, link.head]], 0, atol=1e-6)
        assert outside.min() > -1e-6
        assert (np.delete(outside, link[:2], axis=1) > 5).all()


def test_arrows_point_down(drawing):
    layout, _, links = drawing
    for link, course in zip(links, layout.courses, strict=True):
        falls = np.diff(polyline(course)[:, 1]) > -1e-9
        assert falls.all() or not link.directed
        assert abs(course[-1, 1] - course[0, 1]) >= SPACING.gap - 1e-6


def test_the_curves_cross_only_where_the_order_does(drawing):
    layout, _, links = drawing
    assert count_crossings(layout.courses) == layout.crossings(list(range(len(links))))


def test_it_is_repeatable():
    arguments = *GRAPHS["thirty columns"], ROOM, SPACING
    first, second = lay_out(*arguments), lay_out.__wrapped__(*arguments)
    np.testing.assert_array_equal(np.vstack(first.courses), np.vstack(second.courses))


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_has_no_crossings(seed):
    _, links = random_graph(seed, 20, 19, 1)
    assert count_crossings(lay_out((30.0,) * 20, links, ROOM, SPACING).courses) == 0


def test_of_a_cycle_only_the_last_arrow_points_up():
    links = tuple(Link(a, (a + 1) % 4, True) for a in range(4))
    courses = lay_out((30.0,) * 4, links, ROOM, SPACING).courses
    assert [course[-1, 1] > course[0, 1] for course in courses] == [True, True, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_the_order_has_the_fewest_crossings_of_all(seed):
    rows = [range(3), range(3, 7), range(7, 10)]
    possible = [(gap, *pair) for gap in (0, 1) for pair in product(rows[gap], rows[gap + 1])]
    steps = np.random.default_rng(seed).permutation(possible)[:16]
    rivals = [(s[1:], t[1:]) for s, t in combinations(steps.tolist(), 2) if s[0] == t[0]]

    def count(x):
        return sum((x[a] - x[c]) * (x[b] - x[d]) < 0 for (a, b), (c, d) in rivals)

    fewest = min(count(sum(each, ())) for each in product(*map(permutations, rows)))
    assert count(order(steps)) == fewest


@pytest.mark.parametrize("seed", range(5))
def test_the_rows_make_arrows_as_short_as_can_be(seed):
    widths, links = random_graph(seed, 6, 8, 1)
    tails, heads, _ = np.array(links).T
    every = np.array(list(product(range(6), repeat=6)))
    spans = every[:, heads] - every[:, tails]
    rows = rank(links, np.array(widths), 13, np.inf)
    assert np.sum(rows[heads] - rows[tails]) == spans[(spans > 0).all(axis=1)].sum(axis=1).min()
