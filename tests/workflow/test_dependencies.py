"""pyproject.toml, requirements.txt, environment.yml and CITATION.cff stay in step."""

import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import PackageNotFoundError, distribution

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mdaglib
from tests.workflow.project import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if line[0] != "#"]
MACHINES = {
    "Linux": {"sys_platform": "linux", "platform_machine": "x86_64"},
    "Apple silicon": {"sys_platform": "darwin", "platform_machine": "arm64"},
    "Intel macOS": {"sys_platform": "darwin", "platform_machine": "x86_64"},
}
EXTRAS = PROJECT["optional-dependencies"]
PINNED = ("workflow", "test", "lint", "docs")
DECLARED = PROJECT["dependencies"] + [line for extra in PINNED for line in EXTRAS[extra]]


def required(lines, machine):
    return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(machine)]


def pins(machine):
    return {r.name: str(r.specifier).removeprefix("==") for r in required(LINES, machine)}


def environment(path):
    return yaml.safe_load((ROOT / path).read_text())["dependencies"]


@pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)
def test_every_declared_dependency_is_pinned_once_and_within_its_range(machine):
    pinned = pins(machine)
    assert len(pinned) == len(required(LINES, machine))
    for requirement in required(DECLARED, machine):
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_what_the_pinned_packages_need_is_pinned_too():
    needed = set()
    for name, version in pins({}).items():
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            continue
        if installed.version == version:
            needs = map(Requirement, installed.requires or [])
            needed |= {r.name for r in needs if not r.marker or r.marker.evaluate({"extra": ""})}
    assert set(map(canonicalize_name, needed)) <= set(pins({}))


def test_the_conda_environment_installs_the_pins_and_the_command():
    python, _, pip = environment("environment.yml")
    assert python.startswith(f"python{PROJECT['requires-python']}")
    assert pip == {"pip": ["--requirement requirements.txt", "--editable ."]}


def test_the_rules_environment_has_the_same_pins_and_needs_no_other_file():
    *packages, pip = environment("rules/environment.yml")
    assert packages == environment("environment.yml")[:-1]
    assert pip == {"pip": LINES}, "Run make pins."


@pytest.mark.parametrize("minor", range(10, 16))
def test_make_refuses_exactly_the_pythons_that_conda_would_not_install(tmp_path, minor):
    for name in "Makefile", "requirements.txt", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    python = tmp_path / "python"  # says that it is 3.<minor>, and ends make at the next command
    pretend = f"import sys; sys.version_info = (3, {minor}, 0); $2"
    python.write_text(f'#!/bin/sh\n[ "$1" = -c ] && exec "{sys.executable}" -c "{pretend}"\n')
    python.chmod(0o755)
    command = ["make", "setup", f"PYTHON={python}"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    supported = f"3.{minor}" in Requirement(environment("environment.yml")[0]).specifier
    assert ("-m venv" in done.stdout) == supported
    assert ("make PYTHON=python3.13" in done.stderr) != supported


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == mdaglib.__version__
