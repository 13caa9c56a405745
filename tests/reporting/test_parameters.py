"""The parameter table against least squares and counts, and BIF files against pyAgrum."""

import json
import re

import numpy as np
import pandas as pd
import pyagrum
import pytest
from scipy import special, stats

from mdaglib import MDAG, MDAGError, export
from mdaglib.columns.schema import Column
from mdaglib.reporting import bif
from mdaglib.reporting.parameters import describe_scale
from mdaglib.shapes.curves import Bend, Curve, Hurdle
from mdaglib.shapes.inflated import Inflated
from mdaglib.shapes.measure import Count, Measure
from mdaglib.shapes.rating import Rating

pytestmark = pytest.mark.filterwarnings("ignore::mdaglib.MDAGWarning")


def evaluate(scale, x):
    functions = {"log": np.log, "arcsinh": np.arcsinh, "ndtr": special.ndtr, "ndtri": special.ndtri}
    return eval(scale, {"x": x, **functions})


@pytest.fixture(scope="module")
def regression():
    rng = np.random.default_rng(5)
    arm, u, v = rng.random(1000) < 0.3, rng.normal(4, 1, 1000), rng.lognormal(size=1000)
    y = np.exp(np.where(arm, 1 + 0.5 * u, -0.2 * u) + 0.3 * np.log(v) + rng.normal(0, 0.4, 1000))
    table = pd.DataFrame({"y": y, "u": u, "v": v, "arm": np.where(arm, "new", "old")})
    shapes, arcs = {"y": "log", "v": "log", "u": "gaussian"}, [(c, "y") for c in ("u", "v", "arm")]
    model = MDAG(1, shapes=shapes, structure="diag", required_arcs=arcs, predictive="map").fit(
        table
    )
    return model, table, export.parameter_table(model)


@pytest.mark.parametrize("arm", ["new", "old"])
def test_coefficients_and_errors_are_those_of_least_squares(regression, arm):
    _, table, parameters = regression
    scales, rows = parameters.groupby("column")["scale"].first(), table[table["arm"] == arm]
    own = parameters[(parameters["column"] == "y") & (parameters["given"] == f"arm={arm}")]
    assert own["parameter"].tolist() == ["intercept", "slope", "slope", "sd"]
    assert (own["rows"] == len(rows)).all()
    parents = [evaluate(scales[name], rows[name]) for name in own["term"].dropna()]
    design = np.column_stack([np.ones(len(rows)), *parents])
    estimates, (squares,), *_ = np.linalg.lstsq(design, evaluate(scales["y"], rows["y"]))
    sd = np.sqrt(squares / (len(rows) - 3))
    errors = [
        *sd * np.sqrt(np.linalg.inv(design.T @ design).diagonal()),
        sd / (2 * len(rows)) ** 0.5,
    ]
    assert (np.abs(own["estimate"] - [*estimates, sd]) < 0.3 * np.array(errors)).all()
    np.testing.assert_allclose(own["std_error"], errors, rtol=0.02)


def test_a_prediction_can_be_recomputed_from_the_table(regression):
    model, _, parameters = regression
    scales, given = parameters.groupby("column")["scale"].first(), {"u": 3.0, "v": 2.0}
    own = parameters[(parameters["column"] == "y") & (parameters["given"] == "arm=new")]
    intercept, *slopes, sd = own["estimate"]
    mean = intercept + np.dot(slopes, [evaluate(scales[p], given[p]) for p in own["term"].dropna()])
    quantiles = model.query("y", {**given, "arm": "new"})[["50%", "97.5%"]]
    expected = stats.norm.ppf([0.5, 0.975], mean, sd)
    np.testing.assert_allclose(evaluate(scales["y"], quantiles), expected, rtol=1e-6)


def test_probabilities_are_those_of_the_beta_posterior(regression):
    _, table, parameters = regression
    row, counts = parameters[parameters["term"] == "new"].iloc[0], table["arm"].value_counts()
    beta = stats.beta(counts["new"] + 0.5, counts["old"] + 0.5)
    expected = [beta.mean(), beta.std(), 1000]
    assert row[["estimate", "std_error", "rows"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "curve",
    [
        Curve(Bend(), (1.0, 9.0), (0.2, 1.0)),
        Curve(Bend(lower=-2.0, power=-0.5, unit=3.0), (1.0, 9.0), (0.5, 2.0)),
        Curve(Bend(upper=11.0, power=0.0), (1.0, 9.0)),
        Curve(Bend(0.5, 10.0, 0.35, 4.0), (1.0, 9.0)),
        Curve(Bend(centre=4.0, unit=2.0), (1.0, 9.0)),
        Curve(Bend(lower=0.0, power=0.0), (1.0, 9.0), hurdle=Hurdle(0.2, 0.1, 1.0, 0.8)),
    ],
)
def test_a_scale_and_its_note_give_the_curve_everywhere(curve):
    scale, note = describe_scale(Column("a"), Measure(curve))
    low, high, below, above = map(float, re.findall(r"-?\d[\d.e+-]*", note))
    x = np.linspace(-3, 14, 35)
    beyond = below * (x - low).clip(max=0) + above * (x - high).clip(min=0)
    np.testing.assert_allclose(evaluate(scale, x.clip(low, high)) + beyond, curve(x)[0], atol=1e-9)


def test_the_notes_on_intervals_and_zeros():
    count = Count(bounds=(0.0, np.inf), piles=(True, False), step=1.0)
    assert describe_scale(Column("a"), count)[1] == (
        "x stands for the interval from x - 0.5 to x + 0.5; x = 0 stands for all z below 0.5"
    )
    assert "0 with probability 0.25" in describe_scale(Column("a"), Inflated(Measure(), 0.25))[1]
    rated = Column("a", ("low", "mid", "high"), rated=True)
    note = describe_scale(rated, Rating((0.0, 1.0, 2.0), (0.5, 1.25)))[1]
    assert note.endswith("[low] < 0.5 < [mid] < 1.25 < [high]")


@pytest.fixture(scope="module")
def discrete():
    rng = np.random.default_rng(6)
    a = rng.integers(3, size=600)
    b = np.where(rng.random(600) < 0.7, a, rng.integers(3, size=600)) % (3 - (a == 0))
    c = rng.random(600) < 0.1 + 0.2 * a + 0.2 * b
    letters = np.array(["p", "q", "r"])
    table = pd.DataFrame({"a": letters[a], "b": letters[b], "c": c * 5, "a_is_r": a == 2})
    return table.assign(d=(rng.random(600) < 0.2 + 0.6 * c), site="north")


def read(text, folder):
    (folder / "network.bif").write_text(text, encoding="ascii")
    return pyagrum.loadBN(str(folder / "network.bif"))


def infer(network, column, given):
    """The column's posterior, and the probability of the evidence."""
    engine = pyagrum.LazyPropagation(network)
    engine.setEvidence({name: str(value) for name, value in given.items()})
    return engine.posterior(column).toarray(), engine.evidenceProbability()


@pytest.mark.parametrize("k, hidden", [(1, None), (2, None), (1, {"h": 2})])
def test_pyagrum_reads_the_networks_and_agrees_on_queries(discrete, tmp_path, k, hidden):
    arcs = [("a", "c"), ("b", "c")]
    model = MDAG(k, n_init=1, hidden=hidden, required_arcs=arcs, random_state=0).fit(discrete)
    networks = [read(export.to_bif(model, c), tmp_path) for c in range(model.n_components_)]
    assert networks[0].names() == {"a", "b", "c", "d", "a_is_r", *(hidden or ())}
    assert model.derived_ == {"a_is_r": ["a"]} and networks[0].variable("c").labels() == ("0", "5")
    for column, given in [
        ("b", {"c": 5, "d": False}),
        ("b", {"a_is_r": False, "c": 0}),
        ("a_is_r", {"d": True}),
        ("d", {"a": "p", "b": "r"}),  # which no row has
    ]:
        posteriors, chances = zip(*(infer(n, column, given) for n in networks), strict=True)
        expected = np.average(posteriors, axis=0, weights=model.weights_ * chances)
        np.testing.assert_allclose(model.query(column, given), expected, atol=1e-6)

    parameters = export.parameter_table(model)
    np.testing.assert_allclose(
        parameters.query("parameter == 'weight'")["estimate"], model.weights_
    )
    assert parameters["std_error"].isna().any() == bool(hidden)
    assert (parameters.query("given == 'otherwise' and column == 'c'")["rows"] == 0).sum() == 2 * k


def test_awkward_names_stay_apart_and_can_be_traced(tmp_path, rng):
    names = ["a b", "a_b", "A,b", "{x}", 'say "hi"', "größe", "重量", "table", "table1", "", 7, "7"]
    states = ["<5", ">5", "5", "-5", "5.0", "a;b", "a b", "a_b", "*/ //", "é\n", "default", "\\"]
    table = pd.DataFrame({name: pd.Categorical(rng.choice(states, 200)) for name in names})
    model = MDAG(1, structure="diag", required_arcs=[("a b", "table1")]).fit(table)
    text = export.to_bif(model)
    network = read(text, tmp_path)
    originals = {new: json.loads(old) for new, old in re.findall(r"// (\S+) stands for (.*)", text)}
    found = re.findall(r"^variable (\w+)", text, re.MULTILINE)
    assert [originals.get(name, name) for name in found] == list(map(str, names))
    assert len({name.lower() for name in network.names()}) == len(names) and found[1] == "a_b"
    labels = network.variable(size := found[5]).labels()
    assert [originals.get(f"{size}.{s}", s) for s in labels] == model.categories_["größe"]
    expected = model.query("table1")
    np.testing.assert_allclose(infer(network, found[8], {})[0], expected, atol=1e-6)


def test_what_bif_cannot_hold_is_named(regression, discrete, monkeypatch):
    with pytest.raises(MDAGError, match=r"modelled as continuous: '[yuv]', '[yuv]', '[yuv]'\."):
        export.to_bif(regression[0])
    model = MDAG(1, structure="diag", required_arcs=[("a", "c"), ("b", "c")]).fit(discrete)
    with pytest.raises(MDAGError, match="component must be 0; got 1"):
        export.to_bif(model, 1)
    monkeypatch.setattr(bif, "MOST_PROBABILITIES", 17)
    with pytest.raises(MDAGError, match="18 entries for 'c'"):
        export.to_bif(model)
