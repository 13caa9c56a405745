"""A fit as JSON values, and back. Reading checks what kernels trust."""

from typing import Any

import numpy as np

from mdaglib.core.arrays import Bools, Codes, Floats, Ints
from mdaglib.core.configurations import count_rows
from mdaglib.core.graphs import find_cycle, from_arcs, to_arcs
from mdaglib.core.model import (
    Block,
    Component,
    Mixture,
    Noise,
    Posterior,
    Regressions,
    find_blocks,
)
from mdaglib.core.multinomials import ProbabilityTable, pack
from mdaglib.core.priors import Prior
from mdaglib.core.roles import OWN, ROLES, SHIFTED
from mdaglib.errors import MDAGError, require
from mdaglib.learning.loop import Fit, Phase
from mdaglib.limits import MAX_COLUMNS, MAX_STATES

Json = dict[str, Any]

_PRIOR_COUNTS = ("nu", "degrees", "ess", "component_count", "noise_count")


def encode_fit(fit: Fit) -> Json:
    mixture = fit.mixture
    prior = fit.prior
    n = len(fit.prior.mean)
    diagonal = np.count_nonzero(prior.tau) == n
    return {
        "cs_score": fit.cs_score,
        "log_likelihood": fit.log_likelihood,
        "converged": bool(fit.converged),
        "states": mixture.components[0].states.tolist(),
        "prior": {
            "mean": prior.mean.tolist(),
            "tau": (prior.tau.diagonal() if diagonal else prior.tau).tolist(),
            **{name: getattr(prior, name) for name in _PRIOR_COUNTS},
        },
        "roles": [ROLES[role] for role in mixture.components[0].roles],
        "weights": mixture.weights.tolist(),
        "noise": mixture.noise and [bound.tolist() for bound in mixture.noise.bounds(n)],
        "components": [_encode_component(component) for component in mixture.components],
        "shapes": [],  # its variables are the columns as they stand
        "history": [phase._asdict() for phase in fit.history],
    }


def _encode_component(component: Component) -> Json:
    return {
        "arcs": to_arcs(component.graph),
        "tables": [
            {name: getattr(table, name).tolist() for name in ("configs", "probabilities", "counts")}
            for table in component.tables
        ],
        "regressions": [
            _encode_regressions(local, component.role_of(local.block))
            for local in component.regressions
        ],
    }


def _encode_regressions(local: Regressions, role: int) -> Json:
    assert local.posterior is not None
    degrees = {"degrees": local.posterior.degrees.tolist()} if role == SHIFTED else {}
    return degrees | {
        "configs": local.configs.tolist(),
        "intercepts": local.intercepts.tolist(),
        "coefficients": local.coefficients[:, local.block.parents].tolist(),
        "variances": local.variances.tolist(),
        "counts": local.posterior.counts.tolist(),
        "means": local.posterior.means.tolist(),
        "scatters": local.posterior.scatters[:, _within_families(local.block)].tolist(),
    }


def _within_families(block: Block) -> Bools:
    """The entries in the lower triangle of T whose row and column share a family."""
    families = block.parents.astype(np.float32)
    families[np.arange(len(block.nodes)), block.nodes] = 1
    return np.tril(families.T @ families > 0)


def decode_fit(entry: Json) -> Fit:
    states = read_integers(entry["states"], "states", 1, MAX_STATES + 1, None)
    require(len(states) + len(entry["prior"]["mean"]) <= MAX_COLUMNS, "it has too many variables")
    prior = _decode_prior(entry["prior"])
    roles = _decode_roles(entry["roles"], len(states), len(prior.mean))
    noise = None
    if entry["noise"] is not None:
        low, high = read_numbers(entry, "noise", 2, len(prior.mean))
        require((low < high).all(), "the noise component's range is empty")
        noise = Noise(low, high)
    components = tuple(_decode_component(c, states, roles, prior) for c in entry["components"])
    require(components, "it has no components")
    families = {own.graph[:, roles != OWN].tobytes() for own in components}
    require(len(families) == 1, "a shared node has other parents in another component")
    weights = _distributions(entry, "weights", len(components) + (noise is not None))
    require(isinstance(entry["converged"], bool), "'converged' is not true or false")
    return Fit(
        Mixture(weights, components, noise),
        prior,
        float(read_numbers(entry, "cs_score")),
        float(read_numbers(entry, "log_likelihood")),
        entry["converged"],
        tuple(Phase(**phase) for phase in entry["history"]),
    )


def _decode_roles(names: list[str], n_discrete: int, n_continuous: int) -> Ints:
    require(len(names) == n_discrete + n_continuous, "its roles do not match its variables")
    known = set(names) <= set(ROLES) and ROLES[SHIFTED] not in names[:n_discrete]
    require(known, "a node has a role that it cannot have")
    return np.array([ROLES.index(name) for name in names])


def _decode_prior(entry: Json) -> Prior:
    n = len(entry["mean"])
    full = np.ndim(entry["tau"]) == 2
    return Prior(
        mean=read_numbers(entry, "mean", n),
        tau=read_numbers(entry, "tau", n, n) if full else np.diag(_positive(entry, "tau", n)),
        **{name: float(_positive(entry, name)) for name in _PRIOR_COUNTS},
    )


def _decode_component(entry: Json, states: Ints, roles: Ints, prior: Prior) -> Component:
    n_discrete = len(states)
    n = len(states) + len(prior.mean)
    graph = from_arcs(n, read_integers(entry["arcs"], "arcs", 0, n, 2).tolist())
    cycle = " -> ".join(map(str, find_cycle(graph)))
    require(not cycle, f"a graph has a cycle through variables {cycle}")
    require(not graph[n_discrete:, :n_discrete].any(), "a discrete node has a continuous parent")
    blocks = find_blocks(graph, n_discrete, roles)
    require(
        (len(entry["tables"]), len(entry["regressions"])) == (n_discrete, len(blocks)),
        "a component's distributions do not match its arcs",
    )
    tables = []
    for node, table in enumerate(entry["tables"]):
        given = np.flatnonzero(graph[:, node])
        configs, rows = _configs(table, given, states)
        probabilities = _distributions(table, "probabilities", rows, states[node])
        tables.append(ProbabilityTable(given, configs, probabilities, _counts(table, rows)))
    regressions = tuple(
        _decode_regressions(local, block, states, roles[n_discrete + block.first], prior)
        for local, block in zip(entry["regressions"], blocks, strict=True)
    )
    return Component(graph, states, pack(tables, states), regressions, roles)


def _decode_regressions(
    entry: Json, block: Block, states: Ints, role: int, prior: Prior
) -> Regressions:
    configs, rows = _configs(entry, block.given, states)
    n_nodes, n = block.parents.shape
    intercepts = read_numbers(entry, "intercepts", rows, n_nodes)
    coefficients = np.zeros((rows, n_nodes, n))
    coefficients[:, block.parents] = read_numbers(entry, "coefficients", rows, block.parents.sum())
    stored = _within_families(block)
    scatters = np.zeros((rows, n, n))
    scatters[:, stored] = read_numbers(entry, "scatters", rows, stored.sum())
    scatters += np.tril(scatters, -1).transpose(0, 2, 1)
    require((scatters.diagonal(axis1=1, axis2=2) > 0).all(), "a scatter's diagonal is not positive")
    means = read_numbers(entry, "means", rows, n)
    degrees = _positive(entry, "degrees", rows) if role == SHIFTED else np.full(rows, prior.degrees)
    posterior = Posterior(prior.nu, degrees, _counts(entry, rows), means, scatters)
    variances = _positive(entry, "variances", rows, n_nodes)
    return Regressions(block, configs, intercepts, coefficients, variances, posterior)


def _configs(entry: Json, given: Ints, states: Ints) -> tuple[Codes, int]:
    configs = read_integers(entry["configs"], "configs", 0, states[given], len(given))
    require(len({c.tobytes() for c in configs}) == len(configs), "'configs' repeats an entry")
    codes = configs.astype(np.int16)
    return codes, count_rows(codes, given, states)


def read_integers(values: Any, name: str, low: int, high: Any, width: int | None) -> Ints:
    shape = (len(values),) if width is None else (len(values), width)
    numbers = read_numbers({name: values}, name, *shape) if len(values) else np.empty(shape)
    valid = (numbers == numbers.round()) & (low <= numbers) & (numbers < high)
    require(valid.all(), f"{name!r} has an entry out of range")
    return numbers.astype(np.int64)


def read_numbers(entry: Json, name: str, *shape: int) -> Floats:
    try:
        numbers = np.array(entry[name], dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise MDAGError(f"{name!r} is not an array of numbers") from None
    expected = tuple(map(int, shape))
    require(numbers.shape == expected, f"{name!r} has shape {numbers.shape}, not {expected}")
    require(np.isfinite(numbers).all(), f"{name!r} has a value that is not a finite number")
    return numbers


def _positive(entry: Json, name: str, *shape: int) -> Floats:
    numbers = read_numbers(entry, name, *shape)
    require((numbers > 0).all(), f"{name!r} has a value that is not positive")
    return numbers


def _counts(entry: Json, rows: int) -> Floats:
    counts = read_numbers(entry, "counts", rows)
    require((counts >= 0).all(), "'counts' has a negative value")
    return counts


def _distributions(entry: Json, name: str, *shape: int) -> Floats:
    numbers = _positive(entry, name, *shape)
    require(np.allclose(numbers.sum(axis=-1), 1, rtol=0, atol=1e-9), f"{name!r} do not sum to 1")
    return numbers
