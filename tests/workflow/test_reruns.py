"""What runs again, and what does not."""

from pathlib import Path

import pandas as pd
import pytest

from tests.workflow.project import snapshot

LEARNING = {"fit", "trace_search", "try_schedules", "learn_gold_standard", "race_searches"}
REPORT = {"report_page", "all"}


def test_a_second_run_does_nothing_even_after_the_folder_has_moved(project):
    assert "Nothing to be done" in project.run()


def test_a_change_to_a_caption_a_template_or_a_plot_refits_nothing(project):
    rules = project.root / "rules" / "schedules.smk"
    rules.write_text(rules.read_text().replace("Test log scores in", "Scores in"))  # a caption
    assert set(project.plan()) == REPORT
    project.edit("experiments/schedules/section.html.j2")
    assert set(project.plan()) == REPORT
    project.edit("experiments/digit_study/draw.py")
    assert set(project.plan()) == {"figure2", "figure3", *REPORT}


def test_a_change_to_the_library_refits_but_does_not_split_again(project):
    project.edit("mdaglib/estimators/mixture.py")
    project.edit("mdaglib/selection/moves.py")
    project.edit("mdaglib/shapes/shape.py")
    project.edit("mdaglib/storage/records.py")
    assert not project.plan()
    project.edit("mdaglib/search/greedy.py")
    plan = project.plan()
    assert set(plan) >= LEARNING
    assert not {"prepare_mnist5k", "split", "draw_cases"} & set(plan)


@pytest.mark.parametrize(
    ("setting", "jobs"),
    [
        ("digit_study={max_k: {mfull: 2}}", {"fit": 2}),
        ("gold_standard={seeds: 3}", {"learn_gold_standard": 1}),
        ("prior={tau: 2}", {"fit": 10, "trace_search": 1, "try_schedules": 2}),
        (
            "learning={schedule: (EM Ec S* M)*}",
            {"fit": 4, "trace_search": 1, "learn_gold_standard": 2, "race_searches": 1},
        ),
    ],
)
def test_a_setting_reruns_what_depends_on_it_and_no_more(finished, setting, jobs):
    plan = finished.plan("--config", setting)
    assert {rule: count for rule, count in plan.items() if rule in LEARNING} == jobs


def test_one_digit_shares_the_full_runs_fits_unless_a_setting_differs(project):
    others = [project.results, project.reports]
    before = [snapshot(folder) for folder in others]
    assert project.plan("--config", "digits=7")["fit"] == 0
    assert project.plan("--forcerun", "fit", "--config", "digits=7")["fit"] == 5
    assert "not made with this run's seed" in project.run("--config", "digits=7", "seed=5")
    for folder, files in zip(others, before, strict=True):
        assert snapshot(folder).items() >= files.items()
    partial = project.reports / "digits-7"
    assert set(pd.read_csv(partial / "tables" / "scores.csv")["digit"]) == {7}
    assert "covers only digit\n7" in (partial / "report.html").read_text()
    model = "digit7/mdag/k2.json"
    assert (project.results / "digits-7" / model).read_bytes() != before[0][Path(model)]
    assert not project.plan()


def test_a_killed_run_on_one_digit_and_one_core_resumes_to_the_same_models(finished, fresh):
    arguments = ["results/mnist5k-quick/digit7/scores.csv", "--config", "digits=7"]
    with fresh.running(*arguments, until="logs/*/digit7/fit_*", count=2, cores=1):
        assert list(fresh.root.glob(".snakemake/locks/*"))
    assert 0 < fresh.plan(*arguments)["fit"] < 5
    fresh.run(*arguments, cores=1)
    for pattern in "k*.json", "scores.csv", "selection.csv":
        resumed, whole = (snapshot(p.results / "digit7", pattern) for p in (fresh, finished))
        assert resumed == whole != {}


def test_a_replicate_adds_a_split_and_keeps_the_first(project):
    first = snapshot(project.results / "digit7")
    tables = project.reports / "digits-7" / "tables"
    project.run(
        f"{tables.relative_to(project.root)}/scores.csv", "--config", "digits=7", "replicates=2"
    )
    assert snapshot(project.results / "digit7") == first
    replicates = pd.read_csv(tables / "replicates.csv")
    assert replicates["replicate"].tolist() == [1, 1, 1, 2, 2, 2]
    assert replicates["cs"].is_unique
    assert len(pd.read_csv(tables / "scores.csv")) == 3


def test_a_counterpart_is_the_study_with_its_settings_switched(project):
    folder = project.results / "digit7"
    variants = {path.parent.name: path.read_text() for path in folder.rglob("image_scores.csv")}
    assert len(set(variants.values())) == 4
    target = folder.relative_to(project.root) / "image_scores.csv"
    project.run(str(target), "--config", "dequantise=false", "images={smoothing: 0}")
    assert (folder / "image_scores.csv").read_text() == variants["counterpart-smoothing0"]
