"""A hash of the code that a step runs, so that Snakemake reruns the step when that code changes."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).parents[2]

# Libraries whose version can change a result: import name -> distribution name.
LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "pandas": "pandas",
    "sklearn": "scikit-learn",
    "matplotlib": "matplotlib",
    "mlxtend": "mlxtend",
}


@cache
def fingerprint(module: str, root: Path = ROOT, versions: bool = True) -> str:
    """Hash a module, the project's modules that it imports, and the `versions` of their libraries.

    The versions are those of this process, so leave them out if the module will run elsewhere.
    """
    digest = hashlib.sha256()
    for name in sorted(imported_by(module, root)):
        if source := _source(name, root):
            digest.update(name.encode() + hashlib.sha256(source.read_bytes()).digest())
        elif versions and name in LIBRARIES:
            digest.update(f"{name} {_version(LIBRARIES[name])}".encode())
    return digest.hexdigest()[:16]


def imported_by(module: str, root: Path = ROOT) -> set[str]:
    """Every name that importing `module` can load, followed through the files under `root`."""
    if _source(module, root) is None:
        raise ModuleNotFoundError(f"{module} is not a module of this project")
    found: set[str] = set()
    pending = [module]
    while pending:
        name = pending.pop()
        if name and name not in found:
            found.add(name)
            pending.append(name.rpartition(".")[0])
            if source := _source(name, root):
                pending.extend(_direct_imports(source, root))
    return found


_version = cache(version)


@cache
def _source(name: str, root: Path) -> Path | None:
    stem = root.joinpath(*name.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _direct_imports(source: Path, root: Path) -> tuple[str, ...]:
    package = source.relative_to(root).parts[:-1]
    return tuple(_imports(ast.parse(source.read_bytes(), source), package))


def _imports(node: ast.AST, package: tuple[str, ...]) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = package[: len(package) - node.level + 1] if node.level else ()
        for alias in node.names:  # a module or a name in one: parents are followed too
            yield ".".join(filter(None, [*base, node.module, alias.name]))
    elif not isinstance(node, ast.expr):
        for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
        for child in getattr(node, "orelse", []) if for_types else ast.iter_child_nodes(node):
            yield from _imports(child, package)
