"""Imports point one way, as docs/architecture.md describes."""

import ast
import subprocess
import sys
from pathlib import Path

import networkx as nx

from experiments.workflow.fingerprint import imported_by
from mdaglib.shapes.shape import Shape

PACKAGE = Path(__file__).parents[1] / "mdaglib"
LAYERS = [
    {"errors", "paper"},
    {"limits"},
    {"core"},
    {"search", "inference", "shapes"},
    {"learning", "columns"},
    {"selection"},
    {"storage", "queries", "warmup"},
    {"estimators"},
    {"tables"},
    {"reporting"},
    {"plots", "export"},
    {"cli"},
    {"__init__", "__main__"},
]
ENGINE = (
    *("errors", "limits", "core", "inference", "search", "learning"),
    *("storage.atomic", "storage.fits", "storage.migrations", "storage.model_file"),
)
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


def beyond_the_engine(modules):
    """The packages' own files hold nothing but a docstring, the version and lazy names."""
    inside = (name.removeprefix("mdaglib.") for name in modules if name.startswith("mdaglib."))
    return {name for name in inside if not name.startswith(ENGINE)} - {"storage", "__version__"}


def test_the_engine_imports_nothing_beyond_it():
    files = (path.relative_to(PACKAGE).with_suffix("") for path in PACKAGE.rglob("*.py"))
    engine = [name for file in files if (name := ".".join(file.parts)).startswith(ENGINE)]
    assert "learning.loop" in engine
    for name in engine:
        assert not beyond_the_engine(imported_by(f"mdaglib.{name}")), name


def loaded_with(module):
    program = f"import sys, {module}; print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=PACKAGE.parent)
    return set(printed.decode().split())


def test_a_digits_fit_job_loads_the_engine_alone():
    loaded = loaded_with("experiments.digit_study.fit")
    assert "mdaglib.learning.loop" in loaded and not beyond_the_engine(loaded)
    assert not loaded & {"pandas", "sklearn", "matplotlib", "networkx"}


def test_the_method_needs_nothing_of_ours_and_compiles_nothing():
    loaded = loaded_with("mdaglib.paper")
    assert {name for name in loaded if name.startswith("mdaglib.")} == {"mdaglib.paper"}
    assert not loaded & {"numba", "pandas", "sklearn"}


def test_files_and_queries_need_none_of_the_search_that_made_a_model():
    for module in "mdaglib.storage.models", "mdaglib.queries.evidence":
        assert "mdaglib.selection.records" in imported_by(module)
        assert "mdaglib.selection.views" not in imported_by(module)


def test_reporting_reads_no_private_attribute_of_a_model():
    private = {
        (path.name, node.attr)
        for path in PACKAGE.glob("reporting/**/*.py")
        for node in ast.walk(parse(path))
        if isinstance(node, ast.Attribute) and ast.unparse(node).startswith("model._")
    }
    assert not private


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
