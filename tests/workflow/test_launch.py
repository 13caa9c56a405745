"""What `make reproduce` accepts and prints."""

import os
import signal
import subprocess

import pandas as pd
import pytest
from snakemake.cli import parse_config

from experiments.workflow.launch import main, nest_setting


def test_a_run_shows_progress_then_the_verdicts_and_the_report(finished):
    *lines, count, path = (finished.root / "printed.txt").read_text().splitlines()
    percents = [int(line.partition("%")[0]) for line in lines if " steps, " in line]
    assert len(lines) < 40 and len(percents) > 10
    assert percents == sorted(percents) and percents[-1] == 100
    claims = pd.read_csv(finished.reports / "tables" / "claims.csv").query("stated_in_paper")
    assert f"paper's {len(claims)} claims" in count
    assert all(f" {n} {verdict}" in count for verdict, n in claims.value_counts("verdict").items())
    assert path == "Report: reports/mnist5k-quick/report.html"
    again = finished.as_make_runs_it().run().splitlines()
    assert again == ["Everything is up to date.", count, path]


def test_a_run_that_builds_no_report_names_none(finished):
    assert finished.as_make_runs_it().run("gold_standard") == "Everything is up to date.\n"


def test_a_failed_step_shows_its_cause_and_its_log(fresh):
    target = "results/mnist5k-quick/digit7/train.npz"
    setting = "images.train_share=0.001"
    text = fresh.as_make_runs_it().run(target, "--config", setting, succeeds=False)
    assert "Raise images.train_share." in text
    assert "logs/mnist5k-quick/digit7/split.log" in text
    assert "Traceback" not in text and len(text.splitlines()) < 10


@pytest.fixture
def interruptible():
    """A shell's background job ignores Ctrl-C, and so would every process that it starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_gives_one_line(fresh, interruptible):
    launched = fresh.as_make_runs_it()
    with launched.running("gold_standard", until="logs/**/*.log", errors=subprocess.PIPE) as run:
        os.killpg(run.pid, signal.SIGINT)
        assert run.communicate()[1].strip() == "Interrupted. The same command resumes the run."
    assert run.returncode == 130


def test_dotted_settings_mean_what_groups_do_and_add_up():
    dotted = ["prior.tau=10", "prior.nu=3", "digit_study.max_k.mdag=4", "digit_study.digits=[1,7]"]
    groups = ["prior={tau: 10, nu: 3}", "digit_study={max_k: {mdag: 4}, digits: [1, 7]}"]
    assert parse_config(list(map(nest_setting, dotted))) == parse_config(groups)


@pytest.mark.parametrize("word", ["data_dir=my.files/a=b", "prior={tau: 0.5}", "a.b/report.html"])
def test_other_words_are_left_alone(word):
    assert nest_setting(word) == word


@pytest.mark.parametrize("word", ["cedar", "prior.=10", "=10", "prior:tau=10"])
def test_a_word_that_is_no_setting_is_shown_the_right_form(word, capsys):
    assert main(["--config", "digits=7", word]) == 2
    assert f"prior.tau=10; got {word!r}" in capsys.readouterr().err
