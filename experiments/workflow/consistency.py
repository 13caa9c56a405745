"""Checks between settings, which a schema cannot state."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import product
from pathlib import Path
from typing import Any

from experiments.digits.notation import PIXELS
from experiments.gold_standard.notation import COMPONENTS, VARIABLES, parse_arc
from mdaglib.errors import MDAGError
from mdaglib.learning.schedule import parse_schedule

ARCHIVES = {"cedar": ["a2digits.zip"], "usps": ["zip.train.gz", "zip.test.gz"]}


def check_consistency(config: Mapping[str, Any]) -> None:
    faults = [*_data_faults(config), *_learning_faults(config), *_gold_standard_faults(config)]
    if faults:
        raise MDAGError("\n".join(faults))


def _data_faults(config: Mapping[str, Any]) -> Iterator[str]:
    if config["table"] is not None:
        if not Path(config["table"]).expanduser().is_file():
            yield f"table must be a file; there is none at {config['table']!r}."
        if config["digits"] or config["data_dir"] or config["replicates"] > 1:
            yield "table replaces the digit study, so digits, data_dir and replicates do not apply."
        if config["rivals"] or config["dataset"] == "own":
            yield "table replaces the digit study, so rivals and dataset=own do not apply."
    dataset, folder = config["dataset"], config["data_dir"]
    if dataset == "own" and config["own"]["path"] is None:
        yield "dataset=own needs own.path, the folder or file of your images."
    if dataset != "own" and config["own"]["path"] is not None:
        yield "own.path is read only with dataset=own. Add that, or leave it out."
    folds = config["cedar"]["folds"]
    if dataset == "cedar" and config["replicates"] > folds:
        yield (
            f"replicates must be at most cedar.folds, {folds}, as each tests on a fold of its own; "
            f"got {config['replicates']}."
        )
    if folder is None:
        return
    if dataset not in ARCHIVES:
        yield "data_dir is read only with dataset=usps or dataset=cedar. Add one, or leave it out."
        return
    for name in ARCHIVES[dataset]:
        if not (Path(folder).expanduser() / name).is_file():
            yield f"data_dir must hold {name}, still compressed; {folder} does not."


def _learning_faults(config: Mapping[str, Any]) -> Iterator[str]:
    for name, prior, variables in [
        ("prior", config["prior"], PIXELS),
        ("gold_standard.prior", config["gold_standard"]["prior"], len(VARIABLES)),
    ]:
        if prior["alpha"] <= variables:
            alpha = prior["alpha"]
            yield f"{name}.alpha must be above {variables}, the number of variables; got {alpha:g}."
    try:
        parse_schedule(config["learning"]["schedule"])
    except MDAGError as error:
        yield f"learning.schedule: {error}"


def _gold_standard_faults(config: Mapping[str, Any]) -> Iterator[str]:
    gold = config["gold_standard"]
    cases = gold["cases_per_component"] * len(gold["components"])
    for name, size in [
        ("gold_standard.sizes", max(gold["sizes"])),
        ("simple_search.size", config["simple_search"]["size"]),
        ("marginal_likelihood.size", config["marginal_likelihood"]["size"]),
    ]:
        if size > cases:
            yield f"{name} must be at most {cases}, the gold standard's cases in all; got {size}."
    for pair, name in product(("components", "contrast"), COMPONENTS):
        graph: TopologicalSorter[int] = TopologicalSorter()
        for parent, child in map(parse_arc, gold[pair][name]["arcs"]):
            graph.add(child, parent)
        try:
            graph.prepare()
        except CycleError as error:
            cycle = ">".join(VARIABLES[node] for node in error.args[1])
            yield f"gold_standard.{pair}.{name}.arcs must have no cycle; got {cycle}."
