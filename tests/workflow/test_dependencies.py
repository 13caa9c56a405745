"""pyproject.toml, requirements.txt, environment.yml and CITATION.cff stay in step."""

import tomllib
from importlib.metadata import PackageNotFoundError, distribution

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mdaglib
from tests.workflow.project import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = (ROOT / "requirements.txt").read_text().splitlines()
PINS = dict(line.split("==") for line in LINES if not line.startswith("#"))
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = PROJECT["dependencies"] + EXTRAS["workflow"] + EXTRAS["test"] + EXTRAS["lint"]


@pytest.mark.parametrize("requirement", [*map(Requirement, DECLARED)], ids=lambda r: r.name)
def test_every_declared_dependency_is_pinned_within_its_range(requirement):
    assert PINS[canonicalize_name(requirement.name)] in requirement.specifier


def test_what_the_pinned_packages_need_is_pinned_too():
    needed = set()
    for name, version in PINS.items():
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            continue
        if installed.version == version:
            needs = map(Requirement, installed.requires or [])
            needed |= {r.name for r in needs if not r.marker or r.marker.evaluate({"extra": ""})}
    assert set(map(canonicalize_name, needed)) <= set(PINS)


def test_the_conda_environment_installs_the_same_pins_on_a_supported_python():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith(f"python{PROJECT['requires-python']}")
    assert pip == {"pip": ["--requirement requirements.txt"]}


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == mdaglib.__version__
