import datetime
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, NormalWishart, load
from mdaglib.core.model import Noise
from mdaglib.export import to_text
from mdaglib.inference.density import log_density
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.settings import Settings
from mdaglib.storage.model_file import FORMAT_VERSION, read_model, write_model
from tests import oracles

FORMATS = Path(__file__).parents[1] / "data" / "formats"
SAVED = FORMATS / f"v{FORMAT_VERSION}" / "mixture.json"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_files_of_every_released_format_open_whole(version):
    folder = FORMATS / f"v{version}"
    rows = pd.read_csv(folder / "rows.csv")
    mixture, classifier, arrays = (
        load(folder / f"{name}.json") for name in ("mixture", "classifier", "arrays")
    )
    # The release that wrote version 1 scored a row with a continuous gap at the MAP.
    corrected = rows[["x", "y"]].isna().any(axis=1) & (version == 1)
    errors = np.abs(mixture.score_samples(rows) - rows["mixture"])
    assert (errors < np.where(corrected, 0.05, 1e-7)).all()
    errors = np.abs(classifier.predict_proba(rows)[:, 0] - rows["classifier"])
    assert (errors < np.where(corrected, 0.05, 1e-9)).all()
    np.testing.assert_allclose(arrays.score_samples(rows[["x", "y"]].to_numpy()), rows["arrays"])
    assert mixture.hidden_ == {"H": 2} and mixture.set_aside_ == {"same": 1.0}
    assert mixture.notes_ == {"purpose": "format fixture"} and len(mixture.arc_support_)
    assert all(graph.has_edge("colour", "y") for graph in mixture.graphs_)


@pytest.mark.parametrize("version", range(2, FORMAT_VERSION + 1))
def test_a_resampled_file_opens_whole(version):
    folder = FORMATS / f"v{version}"
    rows, model = pd.read_csv(folder / "rows.csv"), load(folder / "resampled.json")
    assert model.k_distribution_[2] == 1 and (model.stability_["stability"] > 0.9).all()
    assert ("overstate" in " ".join(to_text(model).split())) == (version == 2)
    np.testing.assert_allclose(model.score_samples(rows), rows["resampled"])
    assert model.covariates == ["colour"] and model.n_resamples_ == 3
    assert model.n_observed_["x"].tolist() == [100, 60] and model.arc_support_["differs"].any()
    assert not model.impute(rows, draws=4)[3]["amount"].isna().any()


@pytest.mark.parametrize("version", range(4, FORMAT_VERSION + 1))
def test_a_file_with_knowledge_opens_whole(version):
    folder = FORMATS / f"v{version}"
    rows, model = pd.read_csv(folder / "rows.csv"), load(folder / "known.json")
    np.testing.assert_allclose(model.score_samples(rows), rows["known"])
    assert model.label_components_ == {"far": 0, "near": 1} and model.tiers == [["x"], ["y"]]
    assert all(graph.edges["x", "y"]["by_prior"] for graph in model.graphs_)
    assert "25% of the rows have a label" in " ".join(to_text(model).split())


def test_a_loaded_model_is_the_saved_one(rng, tmp_path):
    table = pd.DataFrame(
        oracles.random_data(rng, 120, [], 3, gaps=0.1).continuous, columns=[*"abc"]
    )
    table["d"] = np.where(table["a"] > 0, "p", "q")
    model = MDAG(
        2,
        noise=([-50, -60, -70], 50),
        prior=NormalWishart([0, 1, 2], 1, 5, np.eye(3) + 0.1),
        forbidden_arcs=[("a", "b")],
        average=True,
        n_init=2,
        random_state=3,
    ).fit(table)
    model.save(tmp_path / "first.json", notes={"é": [1]})
    loaded = load(tmp_path / "first.json")
    assert loaded.get_params() == model.get_params() and loaded.notes_ == {"é": [1]}
    np.testing.assert_array_equal(loaded.score_samples(table), model.score_samples(table))
    np.testing.assert_array_equal(loaded.covariances_, model.covariances_)
    assert [g.adj for g in loaded.graphs_] == [g.adj for g in model.graphs_]
    for name in "selection_", "history_", "arc_support_":
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(model, name))
    pd.testing.assert_frame_equal(loaded.sample(5)[0], model.sample(5)[0])
    loaded.save(tmp_path / "second.json")
    assert (tmp_path / "second.json").read_text() == (tmp_path / "first.json").read_text()


@pytest.mark.parametrize(
    "states",
    [
        [1, "1"],
        [False, True],
        [0.5, np.inf],
        [("a", 1), ("b", 2)],
        [Decimal("0.1"), Decimal("0.2")],
        [datetime.date(2001, 2, 3), datetime.date(2002, 3, 4)],
        list(pd.date_range("2001-01-01", periods=2, tz="Europe/Paris")),
        list(pd.period_range("2001-01", periods=2, freq="M")),
        list(pd.to_timedelta([1, 2], unit="h")),
        list(pd.interval_range(0, 2)),
    ],
)
def test_categories_keep_their_types(tmp_path, states):
    table = pd.DataFrame({"c": pd.Series(states * 5), "x": np.arange(10.0)})
    model = MDAG(1, discrete=["c"]).fit(table)
    model.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    assert {(type(s), s) for s in loaded.categories_["c"]} == {(type(s), s) for s in states}
    assert set(loaded.sample(40, random_state=0)[0]["c"]) == set(states)
    assert loaded.score(table) == model.score(table)


def test_a_fit_made_on_arrays_opens_as_an_estimator(rng, tmp_path):
    data = oracles.random_data(rng, 50, [], 3)
    settings = Settings(prior=NormalWishart(0, 2, 5, 1), noise=Noise(-20.0, 20.0))
    fit = fit_mixture(data, 2, settings, seed=0)
    write_model(tmp_path / "fit.json", fit, settings, len(data))
    assert read_model(tmp_path / "fit.json").fit.history == fit.history
    scores = load(tmp_path / "fit.json").score_samples(data.continuous)
    np.testing.assert_array_equal(scores, log_density(data, fit.mixture))


def component(document):
    return document["fits"][0]["components"][0]


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda d: d.update(format_version=FORMAT_VERSION + 1), "newer .* Upgrade mdag"),
        (lambda d: d.pop("format"), "not a model file"),
        (lambda d: d.pop("fits"), "damaged: it lacks 'fits'"),
        (lambda d: component(d)["arcs"].append(component(d)["arcs"][0][::-1]), "has a cycle"),
        (lambda d: component(d)["arcs"].append([0, 99]), "'arcs' has an entry out of range"),
        (lambda d: d["fits"][0]["weights"].__setitem__(0, 0.999), "do not sum to 1"),
        (lambda d: component(d)["regressions"][0]["variances"][0].__setitem__(0, -1), "positive"),
        (lambda d: d["table"]["columns"].pop(), "columns do not match|misnumbered"),
    ],
)
def test_damage_is_named(tmp_path, damage, message):
    document = json.loads(SAVED.read_text())
    damage(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(MDAGError, match=message):
        load(tmp_path / "model.json")


@pytest.mark.filterwarnings("ignore")
def test_random_damage_is_refused_or_leaves_a_working_model(rng, tmp_path):
    refusals = 0
    for path in [SAVED, SAVED.with_stem("resampled")] * 100:
        parent = document = json.loads(path.read_text())
        while True:
            key = (
                rng.choice(list(parent)) if isinstance(parent, dict) else rng.integers(len(parent))
            )
            if not (isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.85):
                break
            parent = parent[key]
        parent[key] = [None, "x", -1, 10**30, [], {}, [[1]], float("nan")][rng.integers(8)]
        (tmp_path / "model.json").write_text(json.dumps(document))
        try:
            model = load(tmp_path / "model.json")
            rows, _ = model.sample(3, random_state=0)
            assert model.predict_proba(rows).shape == (3, len(model.weights_)) and to_text(model)
        except MDAGError:
            refusals += 1
    assert refusals > 100


@pytest.mark.parametrize(
    "text",
    ["", SAVED.read_text()[:500], "[" * 100_000, "\x80\x04pickle"],
    ids=["empty", "cut short", "deep", "binary"],
)
def test_a_file_that_is_not_json_is_refused(tmp_path, text):
    (tmp_path / "model.json").write_bytes(text.encode("latin-1"))
    with pytest.raises(MDAGError, match="not valid JSON"):
        load(tmp_path / "model.json")
