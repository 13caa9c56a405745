"""Running the real workflow, on copies of the project."""

import pytest

from tests.workflow.project import Project


@pytest.fixture
def fresh(tmp_path):
    """A project in which nothing has run."""
    return Project.copy_of_sources(tmp_path / "a project")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A project after the quick run. Only to be read: tests that change things use `project`."""
    project = Project.copy_of_sources(tmp_path_factory.mktemp("finished") / "project")
    (project.root / "printed.txt").write_text(project.as_make_runs_it().run())
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "project")


def pytest_itemcollected(item):
    """Keep the tests that share the quick run in one process, so that it runs once."""
    if "finished" in item.fixturenames:
        item.add_marker(pytest.mark.xdist_group("quick run"))
