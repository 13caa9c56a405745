"""Imports point one way, as docs/architecture.md describes."""

import ast
import subprocess
import sys
from pathlib import Path

import networkx as nx

from mdaglib.shapes.shape import Shape

PACKAGE = Path(__file__).parents[1] / "mdaglib"
LAYERS = [
    {"errors"},
    {"limits"},
    {"core"},
    {"search", "inference", "shapes"},
    {"learning", "columns"},
    {"storage", "queries", "warmup"},
    {"estimators"},
    {"tables"},
    {"reporting"},
    {"plots", "export"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}
# A notebook asks the estimator itself for its picture, which is imported at that moment.
EXCEPTIONS = {("estimators", "mdaglib.reporting.page")}


def parse(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imports():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for node in ast.walk(parse(path)):
            if isinstance(node, ast.ImportFrom):
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)


def test_each_layer_imports_only_from_those_below():
    upward = set()
    for part, name in imports():
        package, other, *_ = [*name.split("."), None]
        inside = package == "mdaglib" and other in HEIGHT and other != part
        if inside and HEIGHT[other] >= HEIGHT[part]:
            upward.add((part, name.rpartition(".")[0]))
    assert upward == EXCEPTIONS


def test_no_imports_run_in_a_circle():
    """Those inside functions and those for type checking count too."""
    trees = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): parse(path)
        for path in PACKAGE.rglob("*.py")
    }
    graph = nx.DiGraph()
    for module, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                names = {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
                graph.add_edges_from((module, name) for name in names & trees.keys())
    assert graph.number_of_edges() > len(trees)
    assert [cycle for cycle in nx.strongly_connected_components(graph) if len(cycle) > 1] == []


def test_no_caller_tests_a_shapes_type():
    kinds = {kind.__name__ for kind in Shape.kinds.values()}
    tested = {
        name.id
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(parse(path))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance"
        for name in ast.walk(node.args[1])
        if isinstance(name, ast.Name)
    }
    assert "Rating" in kinds and "str" in tested and not kinds & tested


def test_columns_and_tables_load_without_scikit_learn():
    modules = [f"mdaglib.columns.{path.stem}" for path in PACKAGE.glob("columns/[a-z]*.py")]
    program = f"import sys, mdaglib.tables, {', '.join(modules)}; print('sklearn' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_the_library_knows_nothing_of_the_workflow():
    packages = {name.split(".")[0] for _, name in imports()}
    assert "numba" in packages
    assert not packages & {"experiments", "benchmarks", "snakemake", "mlxtend", "pooch"}
