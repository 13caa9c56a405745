"""What the figures share: colours, a canvas on which text is literal, and SVG for pages."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

# Okabe and Ito's colours, which readers with colour blindness can tell apart, then Paul Tol's.
_COLOURS = [
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
]
SIGN_COLOURS = {1: "#2166AC", -1: "#C8401E", 0: "#7A7F87"}
INK, FAINT = "#22262B", "#B8BDC4"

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


def colour(component: int) -> str:
    return FAINT if component < 0 else _COLOURS[component % len(_COLOURS)]


class Picture(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_html_(self) -> str:
        return f'<img src="{data_url(self)}" alt="">'


@contextmanager
def canvas(figure: Figure | None, width: float, height: float) -> Iterator[Figure]:
    """Yield the caller's figure or a new one. No text drawn on it is read as mathematics."""
    with mpl.rc_context(_STYLE):
        if figure is None:
            figure = Picture(figsize=(width, height), layout="constrained")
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
