"""The rows themselves, marked by their group."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from mdaglib.columns.names import counted
from mdaglib.core.arrays import Ints
from mdaglib.errors import MDAGError
from mdaglib.reporting.figures.canvas import canvas, mark, text_width
from mdaglib.reporting.figures.coordinates import Coordinate, best_pair, coordinate
from mdaglib.reporting.findings import hub
from mdaglib.reporting.labels import titled
from mdaglib.reporting.text import printable, shortened

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_MOST_POINTS = 2000
_FEWEST_OF_A_GROUP = 10
_WIDTH, _HEIGHT = 305.0, 240.0  # of the axes, in points
_LARGEST = 26.0  # area of a marker, in square points
_LEGEND_ROWS = 16


def plot_rows(
    model: "Model",
    X: pd.DataFrame | ArrayLike,
    columns: tuple[Hashable, Hashable] | None = None,
    *,
    figure: Figure | None = None,
) -> Figure:
    """Up to 2,000 rows on the learned scales of two continuous columns.

    By default those are the well-observed columns that part the groups best, or combinations of
    the columns if no two come close. The groups are the components. If there is only one, they are
    the categories of the discrete column that is most strongly linked to the others.

    Ratings and counts are jittered, and wild values are drawn hollow at the edge.
    """
    return captioned_rows(model, X, columns, figure=figure)[0]


def captioned_rows(
    model: "Model",
    X: pd.DataFrame | ArrayLike,
    columns: tuple[Hashable, Hashable] | None = None,
    *,
    figure: Figure | None = None,
    components: Ints | None = None,
) -> tuple[Figure, str]:
    """The figure of `plot_rows`, and plain text that says how it was made.

    `components` spares predicting them again.
    """
    table = X if isinstance(X, pd.DataFrame) else pd.DataFrame(X, columns=model.columns_)
    continuous = plottable_columns(model, table)
    if len(continuous) < 2:
        raise MDAGError("A plot of the rows needs two continuous columns.")
    if columns is not None and (len(columns) != 2 or not set(columns) <= set(continuous)):
        raise MDAGError(f"columns must name two of {continuous}; got {columns}.")

    centre = hub(model)
    if centre and centre[0] in table and len(states := model.categories_[centre[0]]) <= 10:
        title = centre[0]
        names = {**dict(enumerate(states)), -1: "(not known)"}
        groups = pd.Index(states).get_indexer(table[title].astype(object))
    else:
        title = "component"
        names = {**{c: titled(model, c) for c in range(model.n_components_)}, -1: "noise"}
        groups = model.predict(X) if components is None else components
    kept = _sample(groups)
    data = table.iloc[kept]
    groups = groups[kept]
    candidates = [coordinate(model, data, name) for name in columns or continuous]
    x, y = candidates if columns else best_pair(candidates, groups + 1)

    labels = {g: shortened(name, 22) for g, name in names.items() if (groups == g).any()}
    labels = labels if len(labels) > 1 else {}
    n_lists = -(-len(labels) // _LEGEND_ROWS)
    longest = max((text_width(label, 9) for label in labels.values()), default=0)
    legend = max(n_lists * (longest + 30), text_width(shortened(title, 22), 9) * bool(labels))
    with canvas(figure, (_WIDTH + 70 + legend) / 72, (_HEIGHT + 40) / 72) as figure:
        axes = figure.subplots()
        _draw_points(axes, x, y, groups)
        if labels:
            axes.legend(
                [
                    Line2D([], [], ls="", marker=shape, ms=6 * factor, c=ink, mew=0)
                    for ink, shape, factor in map(mark, labels)
                ],
                [f" {label}" for label in labels.values()],  # "_x" would be left out
                title=shortened(title, 22),
                loc="upper left",
                bbox_to_anchor=(1, 1),
                alignment="left",
                handlelength=1,
                handletextpad=0.2,
                labelspacing=0.4,
                columnspacing=1,
                ncols=n_lists,
            )

    rows = "The rows"
    if len(data) < len(table):
        rows = f"A sample of {len(data):,} of the {len(table):,} rows"
    marks = f", marked by {printable(title)}" * bool(labels)
    if x.meaning:
        choice = ". No two columns show the groups well, so the axes combine them."
    elif columns or len(continuous) == 2:
        choice = "."
    elif labels:
        choice = ", on two columns chosen to show the groups."
    else:
        choice = ", on two columns chosen for their correlation."
    return figure, " ".join([rows + marks + choice, *_remarks(x, y)])


def plottable_columns(model: "Model", data: pd.DataFrame) -> list[Hashable]:
    varying = (c for c in model.continuous_columns_ if c not in model.set_aside_)
    return [c for c in varying if c in data and data[c].notna().any()]


def _sample(groups: Ints) -> Ints:
    """The places of the rows to draw: a random sample, but one that leaves out no small group."""
    shuffled = np.random.default_rng(0).permutation(len(groups))
    later = pd.Series(shuffled).groupby(groups[shuffled]).cumcount() >= _FEWEST_OF_A_GROUP
    return np.sort(shuffled[np.argsort(later.to_numpy(), kind="stable")[:_MOST_POINTS]])


def _draw_points(axes: Axes, x: Coordinate, y: Coordinate, groups: Ints) -> None:
    points = np.c_[x.values, y.values]
    present = ~np.isnan(points).any(axis=1)
    tame = np.isfinite(x.places + y.places)
    across, up = points[tame].T if tame.any() else np.eye(2)
    x.scale.apply(axes, "x", across.min(), across.max(), _WIDTH)
    y.scale.apply(axes, "y", up.min(), up.max(), _HEIGHT)
    axes.set(xlabel=x.label, ylabel=y.label)
    points = points.clip(*np.transpose([axes.get_xlim(), axes.get_ylim()]))
    area = float(np.clip(450 / np.sqrt(max(present.sum(), 1)), 11, _LARGEST))
    # Small groups lie on top of large ones, and noise under all.
    for group in sorted(np.unique(groups), key=lambda g: (g >= 0, -np.sum(groups == g))):
        ink, shape, factor = mark(group)
        own = groups == group
        size = (_LARGEST if own.sum() <= _FEWEST_OF_A_GROUP else area) * factor**2
        across, up = points[own & tame].T
        axes.scatter(across, up, size, ink, marker=shape, alpha=0.75, lw=0, snap=False)
        if (wild := own & present & ~tame).any():
            across, up = points[wild].T
            hollow = axes.scatter(across, up, 2 * size, "white", marker=shape, zorder=3)
            hollow.set(edgecolor=ink, clip_on=False)


def _remarks(x: Coordinate, y: Coordinate) -> list[str]:
    def named(flags: list[bool]) -> str:
        return " and ".join(axis.label for axis, flag in zip((x, y), flags, strict=True) if flag)

    found = list(dict.fromkeys(axis.meaning for axis in (x, y) if axis.meaning))
    if bent := named([x.scale.is_bent, y.scale.is_bent]):
        found.append(f"The model's own scale is used for {bent}, with ticks in the table's units.")
    if jittered := named([x.jittered, y.jittered]):
        found.append(
            f"Values of {jittered} are jittered, so that equal ones do not hide each other."
        )
    absent = np.isnan(x.values) | np.isnan(y.values)
    if n_absent := int(absent.sum()):
        zeros = named([x.scale.zero_is_gap, y.scale.zero_is_gap])
        why = f"a gap, or with 0 for {zeros.replace(' and ', ' or ')}" if zeros else "a gap"
        found.append(f"Not shown: {counted(n_absent, 'row')} with {why}.")
    if n_wild := int(np.sum(np.isnan(x.places + y.places) & ~absent)):
        found.append(f"Hollow at the edge: {counted(n_wild, 'row')} with a value far beyond it.")
    return found
