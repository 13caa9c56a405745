"""dataset=cedar through the real workflow, on made-up images from a local server."""

import hashlib

import numpy as np
import pandas as pd

from tests.digit_server import cedar_archive, cedar_files, serve


def test_table_1_has_every_image_and_the_scores_have_their_folds(fresh, rng, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    archive = cedar_archive(cedar_files(rng.random((10, 33, 64))))
    with serve("404", "good", file=archive) as (url, requests):
        settings = [
            *("dataset=cedar", "digits=7", "replicates=2", "cedar.retries=0"),
            f"cedar.urls={url}first,{url}second",
            f"cedar.sha256={hashlib.sha256(archive).hexdigest()}",
        ]
        fresh.as_make_runs_it().run("--config", *settings)
    assert requests == ["/first", "/second"]

    reports = fresh.root / "reports" / "cedar-quick" / "digits-7"
    tables = {path.stem: pd.read_csv(path) for path in (reports / "tables").glob("*.csv")}
    assert set(tables["table1_models"]["n_train"]) == {33}
    assert tables["table1"]["mdag_d"][0] == tables["table1_models"]["d"][0]
    assert tables["replicates"][["n_train", "n_test"]].to_numpy().tolist() == [[30, 3]] * 6
    results = fresh.root / "results" / "cedar-quick"
    first, second = (np.load(results / run / "digit7/test.npz") for run in (".", "replicate2"))
    assert not set(first["ids"]) & set(second["ids"])
    page = (reports / "report.html").read_text()
    assert "likely, and unproven" in page and "the fits to all 33 images" in page
