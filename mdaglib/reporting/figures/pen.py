"""The ink of a graph: its boxes, arcs and numbers."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from mdaglib.core.arrays import Floats
from mdaglib.reporting.arcs import Arc
from mdaglib.reporting.figures.canvas import (
    INK,
    MUTED,
    PALE,
    SIGN_COLOURS,
    strength_label,
    text_width,
    tint,
)
from mdaglib.reporting.figures.layered import BOX_HEIGHT
from mdaglib.reporting.figures.panels import MOST_LABELLED_ARCS, NAME_SIZE, Box, Panel

_LABEL_SIZE = 7.5
_T = np.linspace(0, 1, 17)[:, None]
_BERNSTEIN = np.hstack([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])


@dataclass(frozen=True)
class Pen:
    """Draws in a panel's own points, from `origin` on the axes."""

    axes: Axes
    origin: Floats
    zoom: float  # points on the page for each of the panel's

    def write(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        style = {"ha": "center", "va": "center_baseline", "color": INK, "zorder": 4, **style}
        left, top = self.origin
        self.axes.text(left + x, top + y, text, fontsize=size * self.zoom, **style)

    def draw(
        self, panel: Panel, graph: nx.DiGraph, inks: Mapping[Hashable, str], derived: set[Hashable]
    ) -> None:
        """A node that is not in `inks` is faint."""
        for node, box in panel.boxes.items():
            self._box(box, graph.nodes[node], inks.get(node), node in derived)
        learned = [arc for arc in panel.courses if "derived" not in graph.edges[arc[:2]]]
        for arc in sorted(panel.courses, key=lambda arc: (not arc.is_weak, arc.strength)):
            if arc in learned:
                self._arc(arc, panel.courses[arc], 2.2 if len(learned) <= 30 else 1.4)
            else:
                self._line(panel.courses[arc], MUTED, 2.8, gid="derived")
                self._line(panel.courses[arc], "white", 1.5)
        if len(learned) <= MOST_LABELLED_ARCS:
            self._label(panel, learned)

    def _box(self, box: Box, about: dict[str, Any], ink: str | None, derived: bool) -> None:
        corner = self.origin + np.array([box.x - box.width / 2, box.y - BOX_HEIGHT / 2])
        shape = "square,pad=0" if about["kind"] == "discrete" else "round,pad=0,rounding_size=8"
        patch = FancyBboxPatch(tuple(corner), box.width, BOX_HEIGHT, shape, gid="node", zorder=3)
        patch.set_facecolor("white" if about["hidden"] or derived or not ink else tint(ink, 0.16))
        patch.set_edgecolor(MUTED if derived else ink or PALE)
        patch.set_linewidth(self.zoom)
        patch.set_linestyle((0, (3, 2)) if about["hidden"] else "-")
        self.axes.add_artist(patch)
        slant = "italic" if about["hidden"] else "normal"
        self.write(box.x, box.y, box.name, NAME_SIZE, color=INK if ink else MUTED, style=slant)

    def _arc(self, arc: Arc, course: Floats, thickest: float) -> None:
        ink = SIGN_COLOURS[arc.sign]
        width = 0.8 + thickest * arc.strength
        if arc.is_weak:
            ink = tint(ink, 0.42)
            width = 0.9
        if arc.has_arrow:
            # The line stops where its head begins, so that dashes and width do not deform that.
            tip = course[-1]
            length = 4.5 + 1.3 * width
            course = _trimmed(course, length)
            side = (tip - course[-1])[::-1] * [0.42, -0.42]
            corners = self.origin + np.array([tip, course[-1] + side, course[-1] - side])
            self.axes.add_artist(Polygon(corners, color=ink, linewidth=0, gid="head", zorder=2))
        dashes = (0, ((3 + 1.5 * width) / width, 2.2 / width)) if arc.sign < 0 else "-"
        self._line(course, ink, width, linestyle=dashes, gid="arc")

    def _line(self, course: Floats, ink: str, width: float, **style: Any) -> None:
        path = Path(self.origin + course, [Path.MOVETO, *[Path.CURVE4] * (len(course) - 1)])
        line = PathPatch(path, fill=False, color=ink, lw=width * self.zoom, snap=False, **style)
        self.axes.add_artist(line)

    def _label(self, panel: Panel, arcs: list[Arc]) -> None:
        """Put each strength where its arc is clearest. One that has no room is left out."""
        traces = {arc: trace(course) for arc, course in panel.courses.items()}
        taken = [(box.x, box.y, box.width / 2, BOX_HEIGHT / 2 + 3) for box in panel.boxes.values()]
        for arc in arcs:
            text = strength_label(arc)
            half = np.array([text_width(text, _LABEL_SIZE) / 2 + 0.5, _LABEL_SIZE / 2 + 0.5])
            spots = traces[arc]
            solids = np.array(taken)
            overlaps = (np.abs(spots[:, None] - solids[:, :2]) < solids[:, 2:] + half).all(axis=2)
            free = ~overlaps.any(axis=1) & (np.linalg.norm(spots - spots[-1], axis=1) > 14)
            if not free.any():
                continue
            others = np.vstack([[-99, -99], *(t for other, t in traces.items() if other != arc)])
            clearance = (np.abs(spots[:, None] - others) - half).max(axis=2).min(axis=1)
            off_centre = np.abs(np.linspace(-1, 1, len(spots)))
            x, y = spots[np.where(free, clearance.clip(max=4) - off_centre, -np.inf).argmax()]
            taken.append((x, y, *half))
            ink = MUTED if arc.is_weak else SIGN_COLOURS[arc.sign]
            backing = {"boxstyle": "square,pad=0.08", "facecolor": "white", "linewidth": 0}
            self.write(x, y, text, _LABEL_SIZE, color=ink, bbox=backing)


def trace(course: Floats) -> Floats:
    """Points along a cubic Bezier path."""
    return np.vstack([_BERNSTEIN @ course[i : i + 4] for i in range(0, len(course) - 1, 3)])


def _trimmed(course: Floats, length: float) -> Floats:
    """The path up to `length` from its end, by de Casteljau's subdivision of the last curve."""
    distances = np.linalg.norm(trace(course[-4:]) - course[-1], axis=1)
    t = np.interp(length, distances[::-1], _T[::-1, 0])
    points = course[-4:]
    kept = []
    while len(points):
        kept.append(points[0])
        points = (1 - t) * points[:-1] + t * points[1:]
    return np.vstack([course[:-4], kept])
