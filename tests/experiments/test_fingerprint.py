import pytest

from experiments.workflow.fingerprint import fingerprint, imported_by

FILES = {
    "app/__init__.py": "",
    "app/step.py": "from app import near\ndef run():\n    from .inner.late import thing\n",
    "app/near.py": (
        "import numpy\nfrom typing import TYPE_CHECKING\n"
        "if TYPE_CHECKING:\n    import app.types\nimport app.step\n"
    ),
    "app/inner/__init__.py": "",
    "app/inner/late.py": "from ..far import thing\n",
    "app/far.py": "thing = 1\n",
    "app/types.py": "",
    "app/plot.py": "import app.step\n",
}


def project(root, edited=None):
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "x = 2\n" * (name == edited))
    return root


@pytest.mark.parametrize("edited", FILES)
def test_the_hash_follows_exactly_the_code_that_can_run(tmp_path, edited):
    before = fingerprint("app.step", project(tmp_path / "before"))
    after = fingerprint("app.step", project(tmp_path / "after", edited))
    assert (before == after) == (edited in ("app/types.py", "app/plot.py"))


def test_the_hash_follows_the_versions_of_imported_libraries(tmp_path, monkeypatch):
    before = [fingerprint(name, project(tmp_path / "a")) for name in ("app.step", "app.far")]
    monkeypatch.setattr("experiments.workflow.fingerprint._version", lambda name: "99")
    after = [fingerprint(name, project(tmp_path / "b")) for name in ("app.step", "app.far")]
    assert [a == b for a, b in zip(before, after, strict=True)] == [False, True]


def test_a_misspelt_module_is_an_error():
    with pytest.raises(ModuleNotFoundError, match=r"experiments\.fitt"):
        fingerprint("experiments.fitt")


def test_a_fit_depends_on_no_drawing_and_no_verdict():
    imports = imported_by("experiments.digit_study.compute")
    assert not {"sklearn", "matplotlib", "experiments.shared.claims"} & imports
