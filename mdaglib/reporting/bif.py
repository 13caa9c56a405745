"""One component of a model of a discrete table, in the Bayesian Interchange Format."""

import json
import math
import re
import unicodedata
from collections.abc import Hashable, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mdaglib.columns.names import listing, number_text
from mdaglib.columns.schema import Column, Schema
from mdaglib.core.arrays import Floats
from mdaglib.core.configurations import locate
from mdaglib.core.model import Component
from mdaglib.errors import MDAGError
from mdaglib.estimators.summary import summary_of
from mdaglib.queries.evidence import check_component

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

MOST_PROBABILITIES = 2_000_000
"""In one file. A model lists only the configurations that it has seen, but BIF lists them all."""

_KEYWORDS = {
    "network",
    "variable",
    "probability",
    "property",
    "type",
    "discrete",
    "default",
    "table",
}
_SYMBOLS = str.maketrans({"<": " lt ", ">": " gt ", "=": " eq ", "+": " plus ", "%": " percent "})


class _Node(NamedTuple):
    cells: Floats  # each state as a cell: a category's code, or the number itself
    states: list[str]
    parents: list[Hashable]
    probabilities: Floats  # (configurations, states); the last parent changes fastest


def to_bif(model: "Model", component: int = 0) -> str:
    """A component's Bayesian network, for pgmpy, pyAgrum, bnlearn and the like.

    Hidden and derived columns are included, and those set aside are not. A name or a state that
    BIF cannot hold is respelled, and a comment gives the original.
    """
    schema = summary_of(model).schema
    components = summary_of(model).fit.mixture.components
    check_component(component, len(components), noise=False)
    if schema.continuous:
        raise MDAGError(
            "BIF holds only discrete variables, but these are modelled as continuous: "
            f"{listing((v.name for v in schema.continuous), 20)}. Fit without them, or declare "
            "them discrete if they have few values."
        )
    nodes = _nodes(schema, components[component])
    names = dict(zip(nodes, _identifiers([str(name) for name in nodes], False), strict=True))
    states = {name: _identifiers(node.states, True) for name, node in nodes.items()}
    lines = [f"network component_{component} {{", "}"]
    for name, node in nodes.items():
        if names[name] != str(name):
            lines.append(f"// {names[name]} stands for {_quoted(str(name))}")
        for new, old in zip(states[name], node.states, strict=True):
            lines += [f"// {names[name]}.{new} stands for {_quoted(old)}"] * (new != old)
        declared = f"  type discrete [ {len(node.states)} ] {{ {', '.join(states[name])} }};"
        lines += [f"variable {names[name]} {{", declared, "}"]
    for name, node in nodes.items():
        given = " | " * bool(node.parents) + ", ".join(names[parent] for parent in node.parents)
        lines.append(f"probability ( {names[name]}{given} ) {{")
        configs = product(*(states[parent] for parent in node.parents))
        for config, row in zip(configs, node.probabilities.tolist(), strict=True):
            label = f"({', '.join(config)})" if config else "table"
            lines.append(f"  {label} {', '.join(map(_number, row))};")
        lines.append("}")
    return "\n".join([*lines, ""])


def _nodes(schema: Schema, component: Component) -> dict[Hashable, _Node]:
    """In the table's order, and then the hidden variables."""
    nodes: dict[Hashable, _Node] = {}

    def check_room(name: Hashable, sizes: list[int]) -> None:
        size = math.prod(sizes)
        if size + sum(node.probabilities.size for node in nodes.values()) > MOST_PROBABILITIES:
            raise MDAGError(
                f"BIF lists every combination of a column's parents, and with the {size:,} "
                f"entries for {name!r} the file would pass {MOST_PROBABILITIES:,}. Fit with fewer "
                "parents, as by max_parents=2, or leave that column out."
            )

    for variable, table in zip(schema.discrete, component.tables, strict=True):
        sizes = component.states[table.given]
        check_room(variable.name, [*sizes.tolist(), table.probabilities.shape[1]])
        configs = np.array(list(product(*map(range, sizes))), np.int16)
        rows = locate(table.configs, configs, np.arange(len(sizes)), sizes)
        cells = np.array(variable.codes or range(len(variable.states or ())), float)
        parents = [schema.variables[parent].name for parent in table.given]
        states = _states(variable, cells)
        nodes[variable.name] = _Node(cells, states, parents, table.probabilities[rows])
    columns = {column.name: column for column in (*schema.columns, *schema.variables)}
    for name, rule in schema.rules.items():
        sources = [nodes[source].cells for source in rule.sources]
        column = columns[name]
        check_room(name, [len(cells) for cells in sources])
        values = rule.apply(np.array(list(product(*sources))))
        cells = np.arange(float(len(column.states))) if column.states else np.unique(values)
        check_room(name, [len(values), len(cells)])
        certain = (values[:, None] == cells) * 1.0
        nodes[name] = _Node(cells, _states(column, cells), list(rule.sources), certain)
    return {name: nodes[name] for name in columns if name in nodes}


def _states(column: Column, cells: Floats) -> list[str]:
    return [*map(str, column.states)] if column.states else [*map(number_text, cells)]


def _identifiers(texts: Sequence[str], are_states: bool) -> list[str]:
    """A different word for each text. One that needs no change has first claim to its spelling."""
    words = [_word(text, are_states) for text in texts]
    taken = set()
    key = str if are_states else str.lower  # pgmpy overlooks the case of a variable
    for place in sorted(range(len(texts)), key=lambda place: words[place] != texts[place]):
        stem = words[place]
        copy = 1
        while key(words[place]) in taken:
            copy += 1
            words[place] = _word(f"{stem}_{copy}", are_states)
        taken.add(key(words[place]))
    return words


def _word(text: str, is_state: bool) -> str:
    """ASCII letters, digits and underscores, from a letter; or for a state, a whole number."""
    if is_state and re.fullmatch("0|[1-9][0-9]{0,8}", text):
        return text
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", text):
        text = re.sub(r"^-(?=[\d.])|-$", " minus ", unicodedata.normalize("NFKD", text))
        letters = (c for c in text.translate(_SYMBOLS) if not unicodedata.combining(c))
        text = "".join(
            f" u{ord(c):04X} " if c.isalnum() and not c.isascii() else c for c in letters
        )
        text = "_".join(re.findall("[A-Za-z0-9]+", text))
        text = text if text[:1].isalpha() else f"x{text}"
    # pgmpy would take these for a keyword and the start of a number.
    text = re.sub("(table|default)(?=[0-9eE])", r"\1_", text)
    return text + "_" * (text in _KEYWORDS)


def _quoted(text: str) -> str:
    """As JSON, but with no character that a careless parser would take for BIF's own."""
    inner = json.dumps(text)[1:-1].replace('\\"', '"')
    return '"' + re.sub('["{};/*]', lambda found: f"\\u{ord(found.group()):04x}", inner) + '"'


def _number(probability: float) -> str:
    """With a decimal point, which some parsers need before an exponent."""
    text = repr(probability)
    return text if "." in text else text.replace("e", ".0e")
