"""The workflow's targets and refusals, in a project where nothing has run."""

import os
import re
import signal
import subprocess

import networkx as nx
import numpy as np

from experiments.workflow.fingerprint import LIBRARIES
from tests.digit_server import ARCHIVE, SHA256, serve


def test_lint_is_clean(fresh):
    assert "good condition" in fresh.run("--lint")


TARGETS = [  # each with a rule that it needs, and one that it does not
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
    ("dequantising", "compare_dequantising", "figure2"),
    ("one_file", "repeat_fits", "score"),
    ("appearance", "measure_samples", "score"),
    ("pixel_arcs", "draw_pixel_arcs", "score"),
    ("reference_paper", "judge_claims", "fit_ablation"),
    ("claims", "judge_claims", "figure2"),
]


def test_each_target_needs_only_its_own_rules(fresh):
    dot = fresh.run(*(target for target, _, _ in TARGETS), "--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    graph = nx.DiGraph((names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot))
    for target, needs, spares in TARGETS:
        assert nx.ancestors(graph, target) & {needs, spares} == {needs}, target


def test_a_wrong_setting_is_refused_before_any_work(fresh):
    settings = "dataset=nist", "digit=7", "prior.tua=10"
    text = fresh.as_make_runs_it().run("--config", *settings, succeeds=False)
    assert "Unknown setting prior.tua. Did you mean tau?" in text
    assert "one of mnist5k, usps" in text
    assert "Did you mean digits?" in text
    assert "Traceback" not in text
    assert not (fresh.root / "results").exists()


def test_a_second_run_is_refused_while_the_first_lives_even_without_hooks(fresh):
    arguments = "gold_standard", "--no-hooks"
    with fresh.running(*arguments, until="logs/**/*.log") as first:
        os.killpg(first.pid, signal.SIGSTOP)
        before = set(fresh.root.glob("results/**/*"))
        assert fresh.plan(*arguments)["figure5"] == 1  # looking is allowed, and frees nothing
        assert "cannot be locked" in fresh.run(*arguments, succeeds=False)
        assert set(fresh.root.glob("results/**/*")) == before


def test_usps_comes_from_a_server_or_a_folder_and_only_once(fresh, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    images = "results/usps-quick/images.npz"

    def arguments(url):
        usps = f"usps={{url: '{url}', retries: 0, train_sha256: {SHA256}, test_sha256: {SHA256}}}"
        return images, "--latency-wait", "0", "--config", "dataset=usps", usps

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


def test_the_optional_studies_need_only_the_first_replicate(fresh):
    plan = fresh.plan("reference_studies", "--config", "replicates=5")
    assert (plan["split"], plan["fit_ablation"], plan["judge_claims"]) == (2, 8, 0)


def test_the_rules_are_read_without_the_libraries_that_conda_would_supply(fresh, monkeypatch):
    (absent := fresh.root / "absent").mkdir()
    for library in LIBRARIES:
        (absent / f"{library}.py").write_text(f"raise ModuleNotFoundError({library!r})")
    monkeypatch.setenv("PYTHONPATH", str(absent))
    command = fresh.command("--list-rules")  # in a new process, which has imported none of them
    assert "report_page" in subprocess.check_output(command, cwd=fresh.root, text=True)
