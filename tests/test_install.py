"""The package works when it is installed from a wheel or a git URL, away from the clone."""

import ast
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import Distribution, packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The dependencies are this environment's, so nothing is downloaded.
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")} | variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def package_files(root):
    paths = (root / "mdaglib").rglob("*")
    return {p.relative_to(root) for p in paths if p.is_file() and "__pycache__" not in p.parts}


@pytest.fixture(params=["wheel", "git"])
def site(request, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in "mdaglib", "experiments":
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md", "LICENSE", ".gitignore":
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip"]
    if request.param == "wheel":
        run(*pip, "wheel", *OFFLINE, str(source), cwd=tmp_path)
        (wanted,) = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("needs git")
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in ["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "All"]:
            run("git", *step, cwd=source)
        wanted = f"git+{source.as_uri()}"
    run(*pip, "install", *OFFLINE, "--no-compile", "--target", site, wanted, cwd=tmp_path)
    return site


def test_an_install_is_complete_and_its_command_runs(site, tmp_path, rng):
    assert package_files(site) == package_files(ROOT)
    assert not (site / "experiments").exists()

    def normal(name):
        return re.sub(r"[-_.]", "-", re.match(r"[\w.-]+", name)[0].lower())

    (about,) = Distribution.discover(path=[str(site)])
    declared = {normal(line) for line in about.requires if "extra ==" not in line}
    imported = set()
    for path in site.glob("mdaglib/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
                imported |= {name.split(".")[0] for name in names}
    providers = packages_distributions()
    outside = imported - sys.stdlib_module_names - {"mdaglib"}
    assert {name for name in outside if not declared & set(map(normal, providers[name]))} == set()

    # It finds this checkout's compiled kernels, as they are filed under the source's content.
    cache = os.environ.get("NUMBA_CACHE_DIR", str(ROOT / "mdaglib" / "__pycache__"))
    variables = {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": cache}
    where = run(
        sys.executable, "-c", "import mdaglib; print(mdaglib.__file__)", cwd=tmp_path, **variables
    )
    assert Path(where.strip()).is_relative_to(site)
    rows = [f"{x:.3f},{x + e:.3f}" for x, e in rng.normal(size=(30, 2))]
    (tmp_path / "t.csv").write_text("\n".join(["x,y", *rows]))
    command = [site / "bin" / "mdag", "fit", "t.csv", "-o", "m.json", "-k", "1"]
    assert "30 rows" in run(sys.executable, *command, cwd=tmp_path, **variables)
