"""What the figures share: inks, marks for components, literal text, and SVG for pages."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.markers import MarkerStyle
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform
from matplotlib.typing import MarkerType

from mdaglib.reporting.arcs import SIGNS, Arc
from mdaglib.reporting.text import shortened

SIGN_COLOURS = {1: "#2166AC", -1: "#C8401E", 0: "#5C636C"}
INK, MUTED, PALE = "#22262B", "#6B727B", "#B8BDC4"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7A7F87",
    "legend.frameon": False,
    "text.usetex": False,
    "text.parse_math": False,
}


# Six of Okabe and Ito's colours, which readers with colour blindness can tell apart, then six
# more. No twelve are safe for everyone, so each has its own marker too.
_COLOURS = [
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#9BB55A", "#882255", "#222222", "#9966FF", "#7A4A12"),
]
_MARKERS: list[tuple[MarkerType, float]] = [
    *(("o", 1.0), ("s", 0.9), ("^", 1.15), ("D", 0.85), ("v", 1.15), ("P", 1.15)),
    *(("*", 1.55), ("X", 1.15), ("<", 1.15), (">", 1.15), ((4, 1, 0), 1.5), ("d", 1.05)),
]
# A colour that returns takes the marker of the next one in this ring. Neighbours in it stay unlike
# under simulated colour blindness of each kind.
_RING = (0, 9, 11, 4, 8, 7, 3, 10, 5, 2, 6, 1)


def tint(ink: str, share: float) -> str:
    """`share` of a colour, and the rest white."""
    red, green, blue = (1 - share * (1 - channel) for channel in to_rgb(ink))
    return to_hex((red, green, blue))


class Picture(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_html_(self) -> str:
        return f'<img src="{data_url(self)}" alt="">'


@contextmanager
def canvas(
    figure: Figure | None, width: float, height: float, constrained: bool = True
) -> Iterator[Figure]:
    """Yield the caller's figure or a new one. No text drawn on it is read as mathematics."""
    with mpl.rc_context(_STYLE):
        if figure is None:
            figure = Picture(figsize=(width, height))
            figure.set_layout_engine("constrained" if constrained else "none")
        yield figure
        for text in figure.findobj(Text):
            text.set(parse_math=False, usetex=False)


def data_url(figure: Figure) -> str:
    """The figure as SVG. Its text stays text, so the browser's fonts cover every script."""
    content = io.BytesIO()
    with (
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mdag"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(content.getvalue()).decode()


def strength_label(arc: Arc) -> str:
    """With its sign, and in brackets if the arc is weakly supported."""
    text = f"{SIGNS[arc.sign]}{arc.strength:.2f}"
    return f"({text})" if arc.is_weak else text


def text_width(text: str, size: float) -> float:
    """In points, in matplotlib's own font, which is as wide as any that a browser puts for it."""
    return size * sum(map(_character_width, text))


def fitted(name: object, size: float, room: float) -> str:
    """A name, shortened to `room` points. If too little of it would be left, nothing."""
    labels = (shortened(name, most) for most in range(int(2.5 * room / size) + 5, 4, -1))
    return next((label for label in labels if text_width(label, size) <= room), "")


@cache
def _character_width(character: str) -> float:
    font = FontProperties(family="DejaVu Sans", size=100)
    if not get_font(findfont(font)).get_char_index(ord(character)):
        return 1.15  # as wide as the sign for a missing glyph, and wider than Chinese
    one, two = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in ("||", f"|{character}|")
    )
    return (two - one) / 100


class Mark(NamedTuple):
    colour: str
    marker: MarkerType
    size: float  # the factor on its width that gives it about as much ink as a circle

    def draw(self, axes: Axes, x: float, y: float, transform: Transform) -> None:
        """As a key, which may lie outside the axes."""
        (line,) = axes.plot(x, y, transform=transform, scalex=False, scaley=False, clip_on=False)
        line.set(marker=self.marker, markersize=6 * self.size, color=self.colour, mew=0, gid="key")

    def __html__(self) -> str:
        """What a template prints for it. A character would depend on the reader's fonts."""
        style = MarkerStyle(self.marker)
        enlarged = style.get_transform() + Affine2D().scale(100 * self.size, -100 * self.size)
        path = style.get_path().transformed(enlarged)
        corners = np.array(path.to_polygons()[0]).round().astype(int)
        points = " ".join(f"{x},{y}" for x, y in corners)
        return (
            '<svg width="1em" height="1em" viewBox="-80 -80 160 160" aria-hidden="true" '
            f'style="vertical-align: -0.12em"><polygon fill="{self.colour}" points="{points}"/>'
            "</svg>"
        )


def mark(component: int) -> Mark:
    """No two of the first 144 are the same. The noise component, -1, is a grey dot."""
    if component < 0:
        return Mark(PALE, "o", 0.65)
    rounds, place = divmod(component, len(_COLOURS))
    shape = _RING[(_RING.index(place) + rounds) % len(_RING)]
    return Mark(_COLOURS[place], *_MARKERS[shape])


def colour(component: int) -> str:
    return mark(component).colour
