"""The targets that study the library's defaults, through the real workflow."""

import json
import re

import pandas as pd
import pytest

from experiments.beyond.models import MODELS
from experiments.populations.methods import METHODS
from experiments.populations.truth import SHAPES
from tests.workflow.project import snapshot

TARGETS = ("beyond", "populations", "missing_values", "imputation")


def test_they_join_the_report_agree_with_the_digit_study_and_are_committed_apart(project):
    assert not list(project.root.glob("logs/**/compile_all_kernels.log"))  # only they need it
    project.run("all", *TARGETS)
    assert list(project.root.glob("logs/**/compile_all_kernels.log"))
    tables = {path.stem: pd.read_csv(path) for path in (project.reports / "tables").glob("*.csv")}
    ablation, paper = tables["ablation"].set_index("model"), tables["scores"]
    paper = paper[paper["family"] == "mdag"]
    assert list(ablation.index) == list(MODELS)
    assert ablation.loc["paper", "mean"] == pytest.approx(paper["test_log_score"].mean())
    assert ablation.loc["paper", "k"] == paper["k"].mean()
    by_digit = tables["ablation_by_digit"].groupby("model")[["mean", "median"]].mean()
    pd.testing.assert_frame_equal(by_digit.loc[ablation.index], ablation[["mean", "median"]])

    errors = tables["imputation"].pivot(index="mask", columns="method", values="rmse")
    assert (errors["averaged"] < errors["mean"]).all()
    gaps = tables["missing_values"]
    assert gaps[["kept", "percent"]].to_numpy().tolist() == [
        ["all", 0],
        ["all", 10],
        ["complete", 10],
    ]
    assert (gaps["shortfall"] > 0).all()
    assert gaps["true_log_score"].nunique() == 1
    found = tables["populations_by_draw"]
    assert len(found) == 2 * len(tables["populations"]) == 2 * len(SHAPES) * len(METHODS)
    assert (found["true_ari"] > 0.3).equals(found["populations"] == 2)

    page = re.sub(r'src="[^"]*"', "", (project.reports / "report.html").read_text())
    assert all(f'<section id="{target}">' in page for target in TARGETS)
    assert not re.search(r"\b(nan|None)\b", page)
    assert not project.plan()

    reference = project.root / "reports" / "reference"
    assert "PART=paper" in project.run("reference_studies", succeeds=False)
    project.run("reference_paper")
    assert '<section id="beyond">' not in (reference / "report.html").read_text()
    (reference / "tables" / "retired.csv").touch()
    project.run("reference_studies")
    for part in "paper", "studies":
        assert json.loads((reference / f"settings-{part}.json").read_text())["label"] == "quick"
    results = {path: text for path, text in snapshot(reference).items() if path.suffix != ".json"}
    assert results == snapshot(project.reports)
    project.edit("experiments/imputation/compute.py")
    assert set(project.plan("reference_paper")) == {"reference_paper"}
