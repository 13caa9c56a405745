"""The model report: one HTML page that needs no network and runs no script."""

import os
import warnings
from collections.abc import Hashable, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mdaglib.columns.decisions import flag_text
from mdaglib.columns.labels import row_labels
from mdaglib.columns.names import listing, match_columns
from mdaglib.columns.notes import explanation
from mdaglib.columns.weights import effective_weights, row_weights
from mdaglib.errors import MDAGError, MDAGWarning
from mdaglib.estimators.arguments import Parameters
from mdaglib.estimators.summary import summary_of
from mdaglib.queries.checking import compare, imputed
from mdaglib.reporting.arcs import arc_differences, divided_graphs
from mdaglib.reporting.figures import differences, graphs
from mdaglib.reporting.figures.graphs import plot_graphs
from mdaglib.reporting.figures.misfits import plot_comparisons
from mdaglib.reporting.figures.outside import plot_membership, plot_outcomes
from mdaglib.reporting.figures.profiles import plot_profiles
from mdaglib.reporting.figures.rows import captioned_rows, plottable_columns
from mdaglib.reporting.figures.selection import plot_selection
from mdaglib.reporting.findings import best_of_each_k
from mdaglib.reporting.html import render
from mdaglib.reporting.outside import membership_table, outcome_table
from mdaglib.reporting.profiles import FEWEST_VALUES, find_traits, moments
from mdaglib.reporting.surprise import least_likely, unseen_categories
from mdaglib.reporting.text import briefly, shortened
from mdaglib.storage.atomic import write_text
from mdaglib.tables.frames import Outside

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model
    from mdaglib.tables.frames import Reading

_MOST_LABELS = 12
_MOST_CROSS_TABLES = 6
_MOST_COLUMNS_SHOWN = 20
_MOST_COMPARED = 6
_PLAIN_KINDS = ("number", "category", "ordered")  # the table of the columns shows these


def write_report(
    model: "Model",
    X: pd.DataFrame | ArrayLike,
    path: str | os.PathLike[str],
    *,
    title: str = "Model report",
    sample_weight: ArrayLike | None = None,
    outcomes: pd.DataFrame | None = None,
    predictors: pd.DataFrame | None = None,
    labels: ArrayLike | None = None,
) -> None:
    """Write the report of a fitted model on the rows `X`.

    Columns of `X` that the model does not use are shown with the least likely rows and, if they
    have few values, counted by component. Give the `sample_weight` and `labels` that the fit had.
    `outcomes` and `predictors` are the `outside` of `outcome_table` and of `membership_table`.
    """
    data = X if isinstance(X, pd.DataFrame) else pd.DataFrame(X, columns=model.columns_)
    names = {theirs: ours for ours, theirs in match_columns(model.columns_, data.columns).items()}
    data = data.rename(columns=names)
    outside = Outside(outcomes, predictors, row_labels(labels, X, data.index))
    write_text(path, report_html(model, data, title, sample_weight=sample_weight, outside=outside))


def table_report_html(
    model: "Model",
    reading: "Reading",
    comparison: pd.DataFrame | None = None,
    sample_weight: ArrayLike | None = None,
    outside: Outside | None = None,
) -> str:
    """The report on a file: it also says how the file was read, and names rows by their line."""
    title = PurePath(reading.table.name).name
    return report_html(
        model, reading.with_unused_columns(), title, reading, comparison, sample_weight, outside
    )


def report_html(
    model: "Model",
    data: pd.DataFrame,
    title: str,
    reading: "Reading | None" = None,
    comparison: pd.DataFrame | None = None,
    sample_weight: ArrayLike | None = None,
    outside: Outside | None = None,
) -> str:
    summary = summary_of(model)
    data = summary.schema.with_gaps(data)
    outside = outside or Outside()
    labels = None if outside.labels is None else outside.labels.to_numpy()
    chances = model.predict_proba(data, labels=labels)
    weights = row_weights(sample_weight, len(data))
    weights = effective_weights(weights, data.get(model.subjects_), model.weighting)[0]
    likeliest = chances.argmax(axis=1)
    components = np.where(likeliest == model.n_components_, -1, likeliest)
    with warnings.catch_warnings(action="ignore", category=MDAGWarning):  # said once, just above
        can_scatter = len(plottable_columns(model, data)) > 1
        scatter, scatter_caption = (
            captioned_rows(model, data, components=components) if can_scatter else (None, "")
        )
        unlikely = _unlikely_rows(model, data, components)
        predictor, frame = summary.predictor, summary.schema.align(data)
        compared = [each for each in compare(predictor, frame, weights) if each.n]
        filled = imputed(predictor, frame, weights, _MOST_COMPARED)
        related = _related(model, data, outside, sample_weight, labels)
    compared.sort(key=lambda each: -each.distance / each.threshold)
    misfits = [each for each in compared if each.misfit]
    worst = compared[
        : _MOST_COMPARED if len(misfits) > _MOST_COMPARED // 2 else _MOST_COMPARED // 2
    ]
    decisions = summary.schema.decisions
    several = model.n_components_ > 1
    unrelated = data.drop(columns=outside.names, errors="ignore")
    inferred = weights if labels is None else weights * pd.isna(labels)
    differing = arc_differences(model)
    shared, own_graphs = divided_graphs(model)
    return render(
        "report.html",
        model,
        title=title,
        settings={name: getattr(model, name) for name in sorted(vars(Parameters()))},
        stability=summary.stability,
        reading=reading,
        comparison=comparison,
        sure=np.average(chances.max(axis=1) >= 0.9, weights=inferred) if inferred.any() else None,
        traits=find_traits(model, data, components, weights),
        sizes=np.bincount(components + 1, weights, model.n_components_ + 1)[1:],
        fewest=FEWEST_VALUES,
        n_unseen=unseen_categories(model, data).any(axis=1).sum(),
        scatter=scatter,
        scatter_caption=scatter_caption,
        selection=plot_selection(model) if len(best_of_each_k(model)) > 1 else None,
        profile_figure=plot_profiles(model) if several else None,
        shared=(shared, graphs.plot_shared_graph(model)) if shared.edges else None,
        graphs=[(own, _own_figure(model, c, own, shared)) for c, own in enumerate(own_graphs)],
        differing=differing,
        most_differing=differences.MOST_PAIRS,
        differences=differences.plot_arc_differences(model) if differing else None,
        cross_tables=_cross_tables(model, unrelated, components, weights) if several else {},
        unlikely=unlikely,
        compared=compared,
        imputed_figure=plot_comparisons(filled, of_gaps=True) if filled else None,
        **related,
        misfits=misfits,
        conditional=[each.column.name for each in worst if each.is_conditional],
        comparison_figure=plot_comparisons(worst) if worst else None,
        decisions=[d for d in decisions if d.standing != "stated" and d.kind not in _PLAIN_KINDS],
        flag_text=flag_text,
        explanation=explanation,
        row_word=data.index.name or "row",
    )


def _related(
    model: "Model",
    data: pd.DataFrame,
    outside: Outside,
    sample_weight: ArrayLike | None,
    labels: ArrayLike | None,
) -> dict[str, Any]:
    """The outside columns' tables and figures. One that cannot be made leaves its cause."""
    found: dict[str, Any] = {"outcomes": None, "membership": None, "refusals": []}
    makers = (
        ("outcomes", outcome_table, plot_outcomes),
        ("membership", membership_table, plot_membership),
    )
    for frame, (name, tabulate, plot) in zip(
        (outside.outcomes, outside.predictors), makers, strict=True
    ):
        if frame is None:
            continue
        try:
            if model.n_components_ == 1:
                raise MDAGError(f"With one component, nothing relates to {listing(frame.columns)}.")
            table = tabulate(model, data, frame, sample_weight, labels=labels)
            found[name] = table, plot(table)
        except MDAGError as error:
            found["refusals"].append(str(error))
    return found


def _own_figure(model: "Model", c: int, own: nx.DiGraph, shared: nx.DiGraph) -> Figure | None:
    if not shared.edges:
        return graphs.plot_graph(model, c)
    return graphs.plot_further_arcs(model, c, own) if own.edges else None


def _cross_tables(
    model: "Model", data: pd.DataFrame, components: np.ndarray, weights: np.ndarray
) -> dict[Hashable, pd.DataFrame]:
    """Counts by component for the columns that the model never saw: an outside check of it."""
    tables: dict[Hashable, pd.DataFrame] = {}
    for name, column in data.items():
        if name not in model.columns_ and len(tables) < _MOST_CROSS_TABLES:
            labels = column.astype(object).map(str, na_action="ignore").fillna("").str.strip()
            if 1 < labels.nunique() <= min(_MOST_LABELS, len(data) / 4):
                texts = labels.replace("", "(empty)").to_numpy()
                tables[name] = pd.crosstab(texts, components, weights, aggfunc="sum").fillna(0)
    return tables


def _unlikely_rows(
    model: "Model", data: pd.DataFrame, components: np.ndarray
) -> list[dict[str, Any]]:
    surprises = least_likely(model, data)
    odd = [surprise.column for surprise in surprises]
    shown: Sequence[Hashable] = [
        name
        for i, name in enumerate(data.columns)
        if (i < _MOST_COLUMNS_SHOWN or name in odd) and model.set_aside_.get(name) is None
    ]
    rows = []
    for position, shortfall, column, expected in surprises:
        if column in list(model.continuous_columns_):
            expected = briefly(float(str(expected)), moments(model, column)[1].min())
        rows.append(
            {
                "label": data.index[position],
                "component": components[position],
                "shortfall": shortfall,
                "column": column,
                "expected": expected,
                "cells": {name: _cell(data[name].iloc[position]) for name in shown},
            }
        )
    return rows


def _cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float):
        return f"{value:.12g}" if 1e4 <= abs(value) < 1e12 else f"{value:.7g}"
    return shortened(value, 40)


def model_html(model: "Model") -> str:
    """A fragment with the findings, the profiles and the graphs. It styles nothing around it."""
    return render("notebook.html", model, graphs=plot_graphs(model))
