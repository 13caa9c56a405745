"""Learning and scoring one DAG."""

from typing import Any

import networkx as nx
import numpy as np

from mdaglib.columns.declared import Declarations
from mdaglib.columns.frames import as_frame
from mdaglib.columns.gaps import with_gaps
from mdaglib.columns.modelling import model_columns
from mdaglib.columns.names import listing
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.core.scores import dag_score
from mdaglib.errors import MDAGError, check_positive
from mdaglib.estimators.knowledge import arc_graph, check_dag
from mdaglib.estimators.mixture import MDAG
from mdaglib.estimators.stated_prior import make_prior
from mdaglib.estimators.training import announce
from mdaglib.inference.expectation import observed_statistics
from mdaglib.selection.codes import unordered
from mdaglib.selection.default_prior import Pilot


def learn_dag(
    X: Any, prior: NormalWishart | None = None, search: str = "auto", **arguments: Any
) -> nx.DiGraph:
    """One DAG for the whole table, which may be mixed and incomplete.

    Further arguments are those of `MDAG`. Arcs have the attributes of `MDAG.graphs_`, and
    `graph.graph["score"]` is the log marginal likelihood (Cheeseman-Stutz, if values are missing).
    The default prior allows a node one parent for every ten rows.
    """
    if "n_components" in arguments:
        raise MDAGError("learn_dag learns one DAG. For n_components, use MDAG.")
    arguments.setdefault("schedule", "((EM)* Ec S* M)*")
    arguments.setdefault("random_state", 0)
    model = MDAG(1, prior=prior, search=search, **arguments).fit(X)
    (graph,) = model.graphs_
    graph.graph["score"] = model.cs_score_
    return graph


def log_marginal_likelihood(
    X: Any, arcs: Any, prior: NormalWishart | None = None, ess: float = 1.0, *, discrete: Any = None
) -> float:
    """The exact log marginal likelihood of a table without gaps, under the DAG with these arcs.

    `arcs` holds (parent, child) pairs of column names, or is a networkx graph. Numbers are
    taken as they stand and scored by BGe under `prior`, and categories by BDeu with equivalent
    sample size `ess`.
    """
    frame, named = as_frame(X)
    if incomplete := [name for name, own in with_gaps(frame, {}, {}).items() if own.isna().any()]:
        raise MDAGError(
            f"The marginal likelihood has no closed form with values missing, as in "
            f"{listing(incomplete)}. MDAG(1, structure='diag', required_arcs=arcs).fit(X) "
            "approximates it, as cs_score_."
        )
    # Every column counts, or the scores of two sets of arcs could not be compared.
    declared = Declarations("gaussian", discrete, has_prior=prior is not None, present=list(frame))
    training = model_columns(frame, named, np.ones(len(frame)), declared, unordered)
    schema, data = training.schema, training.data
    announce(schema)
    if data.intervals is not None:
        limited = [v.name for j, v in enumerate(schema.continuous) if data.sides(j).any()]
        raise MDAGError(
            f"The marginal likelihood has no closed form with limits, as in {listing(limited)}."
        )
    graph = arc_graph("arcs", arcs, schema)
    check_dag("arcs", graph, schema)
    check_positive("ess", ess)
    gaussian = make_prior(prior, schema) or Pilot(data).scale(data).prior(data)
    sized = Prior.build(gaussian, data.n_continuous, ess=ess)
    return dag_score(observed_statistics(data), graph, sized)
