import copy
from pathlib import Path

import pytest
import yaml

from experiments.workflow.consistency import check_consistency
from experiments.workflow.settings import SCHEMA, checked
from mdaglib.errors import MDAGError

DEFAULTS = yaml.safe_load(SCHEMA.with_name("config.yaml").read_text())


def settings(changes):
    config = copy.deepcopy(DEFAULTS)
    for name, value in changes.items():
        *groups, key = name.split(".")
        group = config
        for part in groups:
            group = group[part]
        group[key] = value
    config = checked(config)
    check_consistency(config)
    return config


def test_the_schema_and_the_defaults_name_the_same_settings():
    def compare(defaults, schema):
        assert set(defaults) == set(schema["properties"])
        assert schema["additionalProperties"] is False
        for key, inner in schema["properties"].items():
            if "properties" in inner:
                compare(defaults[key], inner)

    compare(DEFAULTS, yaml.safe_load(SCHEMA.read_text()))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [(7, [7]), (0, [0]), (["1", "7"], [1, 7]), ("1,7", [1, 7]), ("null", None)],
)
def test_digits_as_the_command_line_delivers_them(typed, meant):
    assert settings({"digits": typed})["digits"] == meant


def test_text_becomes_the_type_that_the_schema_names():
    config = settings({"dequantise": "false", "learning.tol": "1e-6", "label": 2024})
    assert config["dequantise"] is False
    assert config["learning"]["tol"] == 1e-6
    assert config["label"] == "2024"


def test_spelling_a_default_another_way_changes_nothing_that_snakemake_records():
    assert repr(settings({"prior.nu": "2.0", "digit_study.max_k.mfull": "4"})) == repr(
        settings({"prior.nu": 2, "digit_study.max_k.mfull": 4.0})
    )


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("digit", 7, "Unknown setting digit. Did you mean digits?"),
        ("prior.sigma", 1, "prior.sigma. Valid settings: mean, nu, alpha, tau"),
        ("dataset", "nist", "dataset must be one of mnist5k, usps, cedar, own; got 'nist'"),
        ("cedar.urls", ["a2digits.zip"], "cedar.urls must be an http or https address"),
        ("digits", 12, "digits must be a whole number, at least 0 and at most 9; got 12"),
        ("digits", [1, 1], "without repeats"),
        ("digits", [], "one or more"),
        ("digits", "seven", "got 'seven'"),
        ("replicates", 1.5, "replicates must be a whole number"),
        ("seed", True, "seed must be a whole number"),
        ("dequantise", "maybe", "true or false"),
        ("prior.tau", "nan", "prior.tau must be a number"),
        ("prior", 3, "a group of the settings mean"),
        ("label", "../up", "letters, digits"),
        ("prior.alpha", 64, "prior.alpha must be above 64"),
        ("learning.schedule", "(EM S M)*", "learning.schedule: Bad schedule at character 5"),
        ("data_dir", "somewhere", "only with dataset=usps"),
        ("gold_standard.sizes", [93, 3001], "at most 3000"),
        ("gold_standard.components.COMP1.arcs", ["X1>X9"], "among X1 to X5"),
        ("gold_standard.components.COMP1.arcs", ["X1>X2", "X2>X1"], "no cycle; got X.>X.>X."),
    ],
)
def test_a_wrong_setting_is_refused_by_name(name, value, message):
    with pytest.raises(MDAGError, match=message):
        settings({name: value})


def test_every_fault_is_listed_at_once():
    with pytest.raises(MDAGError, match=r"(?s)dataset must.*replicates must"):
        settings({"dataset": "x", "replicates": 0})


def test_a_data_folder_must_hold_both_archives(tmp_path: Path):
    (tmp_path / "zip.train.gz").touch()
    with pytest.raises(MDAGError, match=r"must hold zip\.test\.gz"):
        settings({"dataset": "usps", "data_dir": str(tmp_path)})
    with pytest.raises(MDAGError, match=r"must hold a2digits\.zip"):
        settings({"dataset": "cedar", "data_dir": str(tmp_path)})


def test_cedar_has_no_more_replicates_than_folds():
    assert settings({"dataset": "usps", "replicates": 12})["replicates"] == 12
    with pytest.raises(MDAGError, match=r"at most cedar\.folds, 11"):
        settings({"dataset": "cedar", "replicates": 12})
