"""The report, the notebook display and the figures."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from mdaglib import MDAG, MDAGError, MDAGWarning, plots
from mdaglib.export import write_report


@pytest.fixture
def report(tmp_path):
    def write(model, data):
        write_report(model, data, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def test_the_report_is_whole_offline_and_repeatable(report, model, data):
    labelled = data.assign(truth=["first"] * 400 + ["second"] * 200)
    page = report(model, labelled)
    sections = re.findall(r'<section id="(\w+)"', page)
    assert sections == [
        "count",
        "profiles",
        "graphs",
        "differences",
        "check",
        "unlikely",
        "columns",
    ]
    assert all(
        target.startswith("data:image/svg+xml") or target[1:] in sections
        for target in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    assert "first 400 0 second 0 200" in " ".join(re.sub("<[^>]+>", " ", page).split())
    assert report(model, labelled) == page


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        (["colour"], {"n_components": 1}),
        (["x"], {"n_components": 2, "noise": True}),
        (["x", "y", "colour"], {"n_components": 2, "average": True, "structure": "diag"}),
        (["a", "b", "c"], {"n_components": 1, "hidden": {"H": "auto", "Z": "continuous"}}),
    ],
    ids=["one discrete column", "noise", "averaged, no arcs", "hidden"],
)
def test_every_kind_of_model_has_a_report(report, data, columns, settings):
    rows = data[columns][::5]
    model = MDAG(n_init=1, random_state=0, **settings).fit(rows)
    assert report(model, rows).count('alt="The graph of component') == model.n_components_


def test_a_wide_array_with_a_constant_column_has_a_report(report, rng):
    X = np.c_[rng.normal(size=(80, 50)).cumsum(axis=1), np.ones(80)]
    with pytest.warns(MDAGWarning, match="always 1"):
        model = MDAG(1, search="greedy").fit(X)
    page = report(model, X)
    assert "<td>set aside</td><td>always 1</td>" in page


def test_a_notebook_shows_the_model_and_the_figures(model):
    assert "2 subpopulations in 600 rows" in model._repr_html_()
    assert "<style" not in model._repr_html_()
    assert plots.plot_selection(model)._repr_html_().startswith('<img src="data:image/svg+xml')


def test_figures_show_the_models_numbers(model, data):
    own = Figure()
    assert plots.plot_selection(model, figure=own) is own
    np.testing.assert_array_equal(own.axes[0].lines[0].get_ydata(), model.selection_["cs"])
    (rows,) = plots.plot_rows(model, data).axes
    assert "x" in (rows.get_xlabel(), rows.get_ylabel())
    assert [len(points.get_offsets()) for points in rows.collections] == [400, 200]
    assert plots.plot_profiles(model).axes[0].get_title("left") == "x"


def test_wrong_arguments_are_refused(model, data):
    for draw in (
        lambda: plots.plot_graph(model, 2),
        lambda: plots.plot_profiles(model, ["absent"]),
        lambda: plots.plot_rows(model, data, ("x", "colour")),
        lambda: plots.plot_rows(model, pd.DataFrame({"x": [1.0]})),
    ):
        with pytest.raises(MDAGError):
            draw()
