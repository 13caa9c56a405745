"""The workflow's targets and refusals, in a project where nothing has run."""

import fcntl

import numpy as np
import pytest

from tests.usps_server import ARCHIVE, SHA256, serve


def test_lint_is_clean(fresh):
    assert "good condition" in fresh.run("--lint")


@pytest.mark.parametrize(
    ("target", "needs", "spares"),
    [
        ("digit_study", "figure3", "draw_cases"),
        ("figures", "figure5", "report_page"),
        ("gold_standard", "figure5", "split"),
        ("search_trace", "figure4", "fit"),
        ("simple_search", "compare_searches", "fit"),
        ("schedules", "compare_schedules", "fit"),
        ("selection", "draw_scores_by_k", "figure2"),
        ("marginal_likelihood", "compare_approximations", "split"),
        ("classification", "draw_confusion", "score"),
        ("compression", "count_bits", "classify"),
        ("pixel_arcs", "draw_pixel_arcs", "score"),
        ("claims", "judge_claims", "figure2"),
    ],
)
def test_each_target_can_be_built_alone(fresh, target, needs, spares):
    plan = fresh.plan(target)
    assert needs in plan
    assert spares not in plan


def test_a_wrong_setting_is_refused_before_any_work(fresh):
    text = fresh.run("--config", "dataset=cedar", "digit=7", succeeds=False)
    assert "one of mnist5k, usps" in text
    assert "Did you mean digits?" in text
    assert "Traceback" not in text
    assert not (fresh.root / "results").exists()


def test_a_second_run_at_the_same_time_is_refused(fresh):
    (fresh.root / ".snakemake").mkdir()
    with (fresh.root / ".snakemake" / "run.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "Another run is using this folder" in fresh.run("gold_standard", succeeds=False)
    assert not list(fresh.root.glob("results/**/*.*"))


def test_usps_comes_from_a_server_or_a_folder_and_only_once(fresh, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    images = "results/usps-quick/images.npz"

    def arguments(url):
        usps = f"usps={{url: '{url}', retries: 0, train_sha256: {SHA256}, test_sha256: {SHA256}}}"
        return images, "--config", "dataset=usps", usps

    with serve("cut") as (url, _):
        assert "data_dir=FOLDER" in fresh.run(*arguments(url), succeeds=False)
    assert not list(fresh.root.glob("data/usps/*"))
    with serve("good") as (url, _):
        fresh.run(*arguments(url))
    assert np.load(fresh.root / images)["pixels"].shape == (20, 64)

    folder = tmp_path / "it's {here} $HOME"
    folder.mkdir()
    for name in "zip.train.gz", "zip.test.gz":
        (folder / name).write_bytes(ARCHIVE)
    from_folder = *arguments(url), f"data_dir={folder}"
    assert not fresh.plan(*from_folder)
    fresh.run("--forceall", *from_folder)  # the server has gone
    assert (fresh.root / "data" / "usps" / "zip.test.gz").read_bytes() == ARCHIVE
