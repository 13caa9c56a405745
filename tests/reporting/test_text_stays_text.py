"""Names and categories that mean something to HTML, DOT, LaTeX or mathtext."""

import base64
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, plots
from mdaglib.export import to_dot, to_graphml, to_latex, to_text, write_report

NAMES = [
    "<script>x</script>",
    'say "hi" &lt;',
    "$\\oops{$ back\\",
    "[1] 5%_#~^\\N",
    "bell\a\x1b[2J",
    "_kind",
]
SHOWN = [name.replace("\a", r"\x07").replace("\x1b", r"\x1b") for name in NAMES]
STATES = {"red": "<b>$\\x$", "blue": "_'$"}


@pytest.fixture(scope="module")
def odd_data(data):
    return data.assign(colour=data["colour"].map(STATES)).set_axis(NAMES, axis="columns")


@pytest.fixture(scope="module")
def odd_model(odd_data):
    return MDAG(2, n_init=1, random_state=0).fit(odd_data)


def svg_texts(svg):
    return {node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), set()
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.add(data.strip())


def test_in_pages_and_their_figures(odd_model, odd_data, tmp_path):
    write_report(odd_model, odd_data, tmp_path / "r.html", title="</title><script>")
    for html in ((tmp_path / "r.html").read_text(encoding="utf-8"), odd_model._repr_html_()):
        page = Page(html)
        assert not page.tags & {"script", "b"}
        assert page.texts >= set(SHOWN)
        figures = map(base64.b64decode, re.findall(r'base64,([^"]+)', html))
        assert set().union(*map(svg_texts, figures)) >= set(SHOWN)


def test_in_figures_that_the_user_saves(odd_model, odd_data):
    for figure in (
        plots.plot_graphs(odd_model),
        plots.plot_profiles(odd_model),
        plots.plot_arc_differences(odd_model),
        plots.plot_rows(odd_model, odd_data, (NAMES[2], NAMES[3])),
    ):
        figure.savefig(picture := io.BytesIO(), format="png", dpi=30)  # mathtext would raise
        assert picture.getvalue().startswith(b"\x89PNG")


def test_in_graphml(odd_model):
    graph = nx.parse_graphml(to_graphml(odd_model))
    assert [label for _, label in graph.nodes(data="label")] == SHOWN * 2
    assert sorted(s for *_, s in graph.edges(data="strength")) == sorted(
        s for own in odd_model.graphs_ for *_, s in own.edges(data="strength")
    )


def test_in_a_terminal(odd_model):
    assert not {"\a", "\x1b"} & set(to_text(odd_model))


def test_in_dot(odd_model):
    dot = to_dot(odd_model)
    assert r'label="say \"hi\" &amp;lt;"' in dot
    assert r'label="$\\oops{$ back\\"' in dot
    flags = [flag for graph in odd_model.graphs_ for *_, flag in graph.edges(data="directed")]
    assert (dot.count("->"), dot.count("dir=none")) == (len(flags), flags.count(False))


def test_in_latex(odd_model):
    latex = to_latex(odd_model)
    assert r"\$\textbackslash{}oops\{\$ back\textbackslash{}" in latex
    assert r"{[}1{]} 5\%\_\#\textasciitilde{}\textasciicircum{}" in latex


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_the_names(odd_model):
    done = subprocess.run(
        ["dot", "-Tsvg"], input=to_dot(odd_model).encode(), capture_output=True, check=True
    )
    assert svg_texts(done.stdout) >= set(SHOWN)


def test_an_arc_without_an_arrow_is_an_undirected_edge(rng):
    a, b, lone = rng.normal(size=(3, 300))
    table = pd.DataFrame({"a": a, "b": b, "both": a + b, "c": lone, "d": lone})
    text = to_graphml(MDAG(1).fit(table + rng.normal(0, 0.3, table.shape) * [0, 0, 1, 0, 1]))
    edges = re.findall(r'<edge source="\S*:(\w+)" target="\S*:(\w+)"( directed="False")?>', text)
    marks = {frozenset(ends): bool(mark) for *ends, mark in edges}
    assert marks == {
        frozenset(e): e == ("c", "d") for e in [("a", "both"), ("b", "both"), ("c", "d")]
    }
    assert len(nx.parse_graphml(text).edges) == 3


def test_graphml_ids_are_name_tokens():
    table = pd.DataFrame({"mass (g)": np.arange(30.0) ** 1.5, "größe/ü": np.sin(np.arange(30.0))})
    graph = nx.parse_graphml(to_graphml(MDAG(1).fit(table)))
    assert all(re.fullmatch(r"[A-Za-z0-9._:-]+", node) for node in graph)
    assert [label for _, label in graph.nodes(data="label")] == list(table)
