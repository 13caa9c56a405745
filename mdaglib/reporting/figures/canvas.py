"""What the figures share: inks, literal text and the room that it takes, and SVG for pages."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from mdaglib.reporting.arcs import SIGNS, Arc
from mdaglib.reporting.text import shortened

SIGN_COLOURS = {1: "#2166AC", -1: "#C8401E", 0: "#5C636C"}
INK, MUTED, FAINT = "#22262B", "#6B727B", "#B8BDC4"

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
