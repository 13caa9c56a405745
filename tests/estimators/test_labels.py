"""`labels`: the known groups of some rows, from the fit to the report."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

from mdaglib import MDAG, MDAGError, MDAGWarning, NormalWishart, load, log_marginal_likelihood
from mdaglib.export import outcome_table, to_dot, to_latex, to_text, write_report
from tests import oracles

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")

PRIOR = NormalWishart(0, 1, 5, 2)


@pytest.fixture(scope="module")
def study():
    """200 controls and 100 cases with the same margins. Only in the cases does y follow x."""
    rng = np.random.default_rng(0)
    group = pd.Series(np.repeat(["control", "case"], [200, 100]))
    x, e, z = rng.normal(size=(3, 300))
    return pd.DataFrame(
        {"x": x, "y": np.where(group == "case", 0.8 * x + 0.6 * e, e), "z": z}
    ), group


@pytest.fixture(scope="module")
def three():
    """Three groups far apart. Five rows of the smallest and of the largest have labels."""
    rng = np.random.default_rng(1)
    truth = np.repeat([0, 1, 2], [50, 150, 100])
    table = pd.DataFrame(rng.normal(size=(300, 3)) + 7 * np.eye(3)[truth], columns=list("xyz"))
    labels = pd.Series(None, table.index, object)
    labels[:5], labels[50:55] = "a", "b"
    return table, truth, labels


def fit(table, labels, k="auto", weights=None, **settings):
    model = MDAG(k, **{"n_init": 1, "random_state": 0} | settings)
    return model.fit(table, sample_weight=weights, labels=labels)


def test_with_every_label_the_score_is_the_exact_marginal_likelihood(study):
    table, group = study
    model = fit(table, group, prior=PRIOR)
    assert model.label_components_ == {"case": 0, "control": 1}
    exact = oracles.multinomial_evidence(np.array([100, 200]), np.full(2, 0.99 / 2))
    for label, c in model.label_components_.items():
        exact += log_marginal_likelihood(table[group == label], model.graphs_[c], PRIOR)
    assert model.cs_score_ == pytest.approx(exact, abs=1e-6)
    assert [graph.number_of_edges() for graph in model.graphs_] == [1, 0]


def test_with_some_the_likelihood_is_of_rows_and_labels_and_the_score_is_a_close_bound(rng):
    x = rng.normal(size=(10, 3)) + 3 * (np.arange(10) % 2)[:, None]
    labels = np.array([0, 1, 0, 1, 1, *[np.nan] * 5])  # the fifth is among the others' rows
    model = fit(x, labels, 2, prior=PRIOR, predictive="map")
    gaussians = map(stats.multivariate_normal, model.means_, model.covariances_)
    joint = np.log(model.weights_)[:, None] + [each.logpdf(x) for each in gaussians]
    expected = joint[[0, 1, 0, 1, 1], range(5)].sum() + logsumexp(joint[:, 5:], axis=0).sum()
    assert model.selection_["log_likelihood"].item() == pytest.approx(expected)

    terms = []
    for rest in itertools.product([0, 1], repeat=5):
        whole = np.append(labels[:5].astype(int), rest)
        term = oracles.multinomial_evidence(np.bincount(whole), np.full(2, 0.99 / 2))
        for c, graph in enumerate(model.graphs_):
            term += log_marginal_likelihood(x[whole == c], graph, PRIOR)
        terms.append(term)
    assert logsumexp(terms) - 1 < model.cs_score_ <= logsumexp(terms)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"k": 3},
        {"noise": True, "average": True},
        {"init": "paper", "n_init": 3},
        {"sharing": "auto"},
        {"structure": "diag", "hidden": {"H": 2}, "k": 3},
        {"structure": "full", "weights": 1 + np.arange(300) % 3},
    ],
    ids=lambda settings: ",".join(settings),
)
def test_labels_name_their_components_and_the_search_adds_the_one_that_they_lack(three, settings):
    table, truth, labels = three
    model = fit(table, labels, **settings)
    assert model.label_components_ == {"a": 0, "b": 1} and model.n_components_ == 3
    assert (model.predict(table) == truth).mean() > 0.95
    assert model.selection_["k"].min() >= 2


def test_a_label_holds_its_row_against_all_its_columns(three):
    table, truth, _ = three
    labels = pd.Series(truth).where(np.arange(300) % 3 == 0)
    labels[1] = 2
    gappy = table.mask(np.random.default_rng(0).random(table.shape) < 0.05)
    model = MDAG(3, noise=True, n_init=1, random_state=0)
    found = model.fit_predict(gappy, labels=labels)
    assert (found[labels.notna()] == labels.dropna()).all()
    assert list(model.label_components_) == [0, 1, 2] and "0.0" not in to_text(model)[:200]
    assert model.predict_proba(gappy, labels=labels)[1].tolist() == [0, 0, 1, 0]
    assert model.predict(gappy)[1] != 2


def test_a_few_labels_find_groups_that_a_long_tables_first_samples_have_no_label_of(rng):
    truth = rng.integers(3, size=20_000)
    table = rng.normal(size=(20_000, 2)) + 8 * truth[:, None]
    labels = np.where(np.arange(20_000) < 12, 2 - truth, np.nan)
    model = fit(table, labels, 3, shapes="gaussian")
    assert (model.predict(table) == 2 - truth).mean() > 0.99


def test_a_weight_is_so_many_copies_of_a_row_with_its_label(study):
    table, group = study
    labels, weights = group.where(np.arange(300) % 2 == 0), np.arange(300) % 3
    copies = table.index.repeat(weights)
    repeated = fit(table.loc[copies], labels.loc[copies], 2)
    assert fit(table, labels, 2, weights).cs_score_ == pytest.approx(repeated.cs_score_)


def test_equal_rows_keep_their_own_labels():
    table = pd.DataFrame({"a": ["u", "v"] * 50, "b": ["p", "p", "q", "q"] * 25})
    model = fit(table, ["first"] * 80 + ["second"] * 20)
    assert model.n_observed_["a"].tolist() == [80, 20]


def test_cases_and_controls_get_a_graph_each_and_their_difference(study, tmp_path):
    table, group = study
    fit(table, group.map("<{}> & $".format), resamples=12).save(tmp_path / "m")
    model = load(tmp_path / "m")
    assert model.label_components_ == {"<case> & $": 0, "<control> & $": 1}
    differing = model.arc_support_.query("differs")
    assert {frozenset(arc) for arc in differing[["parent", "child"]].to_numpy()} == {
        frozenset("xy")
    }
    assert not model.distinct_.any()  # by their columns, the groups overlap
    text = " ".join(to_text(model).split())
    assert text.startswith(
        "2 known groups in 300 rows, whose graphs differ. Component 0 is '<case>"
    )
    assert "searches" not in text and "subpopulation" not in text
    assert "<case> &amp; $" in to_dot(model) and r"\& \$" in to_latex(model)
    write_report(model, table, tmp_path / "r.html", labels=group.map("<{}> & $".format))
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;case&gt; &amp; $" in page and "<case>" not in page and "90% sure" not in page


def test_only_a_component_without_a_label_is_called_a_subpopulation(three, one_search):
    table, _, labels = three
    text = " ".join(to_text(fit(table, labels, resamples=2)).split())
    assert text.startswith(
        "2 known groups in 300 rows, and 1 component that no label names. Component 0 is 'a' and 1 "
        "is 'b'. Component 2 stands apart, as a subpopulation."
    )
    assert "3% of the rows have a label" in text and "put 100% of those" in text


def test_gaps_are_filled_and_outcomes_counted_within_the_known_group(study):
    table, group = study
    model = fit(table, group, resamples=3)
    blank = table.assign(y=np.nan)

    def slopes(filled):
        return [
            np.polyfit(*filled.loc[group == g, ["x", "y"]].T.values, 1)[0] for g in group.unique()
        ]

    assert slopes(model.impute(blank, labels=group)) == pytest.approx([0, 0.8], abs=0.1)
    draws = model.impute(blank, draws=6, labels=group)
    assert np.mean(list(map(slopes, draws)), axis=0) == pytest.approx([0, 0.8], abs=0.15)
    outside = pd.DataFrame({"age": np.arange(300.0)})
    found = outcome_table(model, table, outside, labels=group)["estimate"]
    assert found.tolist() == pytest.approx(outside["age"].groupby(group).mean().tolist())


def test_any_spelling_of_the_labels_gives_the_same_model(three):
    table, _, labels = three
    spellings = [
        labels.tolist(),
        labels.fillna(" ").to_numpy(str),
        labels.astype("string"),
        labels.astype(pd.CategoricalDtype(["unused", "a", "b"])),
        labels.sample(frac=1, random_state=0),
        np.ma.masked_array(labels == "b", labels.isna()),
    ]
    scores = {fit(table, each, 2, structure="diag").cs_score_ for each in spellings}
    assert scores == {fit(table, labels, 2, structure="diag").cs_score_}


def test_doubtful_labels_get_a_warning(three):
    table, truth, labels = three
    with pytest.warns(MDAGWarning, match="only gaps"):
        assert fit(table, [None] * 300, 1).cs_score_ == fit(table, None, 1).cs_score_
    with pytest.warns(MDAGWarning, match="has -1"):
        fit(table, truth - 1)
    with pytest.warns(MDAGWarning, match="has a column 'g' too"):
        model = fit(table.assign(g=labels), labels.rename("g"), 2)
    with pytest.warns(MDAGWarning, match="'c' will be treated as gaps"):
        model.predict(table.assign(g=labels), labels=labels.fillna("c"))


@pytest.mark.parametrize(
    "labels, settings, words",
    [
        (["a", "b", "c"] * 100, {"k": 2}, "3 groups ('a', 'b', 'c'), which is more than n_comp"),
        (np.arange(300) / 7, {}, "more than max_components=30"),
        (["a", "b"] * 150, {"k": 3}, "leaves none for the rest of n_components=3"),
        (["a", "b"], {}, "labels has 2 entries, but the table has 300 rows"),
        ("x", {}, "must be a list or a Series"),
        (pd.Series([["a"]] * 300), {}, "not lists"),
    ],
)
def test_faults_are_named(three, labels, settings, words):
    with pytest.raises(MDAGError, match=re.escape(words)):
        fit(three[0], labels, **settings)
