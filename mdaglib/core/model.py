"""A mixture of conditional-Gaussian DAG models (the paper's Section 2, Equation 5).

Local distributions are sparse in the configurations of discrete parents: they have a row for each
configuration in `configs` and, unless those are all there are, a last row for every other.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mdaglib.core.arrays import Bools, Codes, Floats, Ints, kernel
from mdaglib.core.configurations import count_possible
from mdaglib.core.graphs import parent_lists
from mdaglib.core.multinomials import NO_TABLES, Multinomials, ProbabilityTable
from mdaglib.core.roles import OWN, SHIFTED, Structure


class Block(NamedTuple):
    """Continuous nodes that have the same role and discrete parents, and so the same statistics."""

    given: Ints  # the discrete parents
    columns: Ints  # the nodes and their continuous parents, as continuous columns
    nodes: Ints  # where the nodes stand in `columns`
    parents: Bools  # (nodes, columns)

    @property
    def first(self) -> int:
        """Its first node, as a continuous column."""
        return int(self.columns[self.nodes[0]])

    def family(self, index: int) -> Ints:
        """Where a node's parents, and then the node, stand in `columns`."""
        return np.append(np.flatnonzero(self.parents[index]), self.nodes[index])


class Posterior(NamedTuple):
    """The Normal-Wishart posterior of a block. Only entries within a family are ever read."""

    nu: float  # the prior's; the posterior's is this plus the count
    degrees: Floats  # (rows,) likewise for alpha - n, plus the other components' rows if shifted
    counts: Floats  # (rows,)
    means: Floats  # (rows, columns)
    scatters: Floats  # (rows, columns, columns), the matrix T


class Regressions(NamedTuple):
    """A block's linear regressions with Gaussian error."""

    block: Block
    configs: Codes  # (configurations, len(block.given))
    intercepts: Floats  # (rows, nodes)
    coefficients: Floats  # (rows, nodes, columns), zero where there is no arc
    variances: Floats  # (rows, nodes)
    posterior: Posterior | None = None  # None where the parameters were given, not learned


class Plan(NamedTuple):
    """A graph's families and blocks, end to end, for kernels. `first_` marks lists' starts."""

    first_discrete: Ints
    discrete_parents: Ints  # of the discrete nodes
    first_parent: Ints
    parents: Ints  # the continuous parents of the continuous nodes, as continuous columns
    firsts: Ints  # (blocks + 1, 4), for the four fields of a `Block` below
    given: Ints
    columns: Ints
    nodes: Ints
    masks: Bools


def find_blocks(graph: Bools, n_discrete: int, roles: Ints | None = None) -> tuple[Block, ...]:
    """Divide a graph's continuous nodes by their discrete parents and their roles."""
    return blocks_and_plan(graph, n_discrete, roles)[0]


def blocks_and_plan(
    graph: Bools, n_discrete: int, roles: Ints | None
) -> tuple[tuple[Block, ...], Plan]:
    listed = (OWN,) * len(graph) if roles is None else tuple(roles.tolist())
    return _analyse(np.packbits(graph).tobytes(), n_discrete, listed)


@lru_cache(maxsize=128)  # EM asks at every step, and the graphs seldom change
def _analyse(
    packed: bytes, n_discrete: int, roles: tuple[int, ...]
) -> tuple[tuple[Block, ...], Plan]:
    n = len(roles)
    graph = np.unpackbits(np.frombuffer(packed, np.uint8), count=n * n).reshape(n, n).astype(bool)
    blocks = [Block(*own) for own in list_blocks(graph, n_discrete, np.array(roles, np.int64))]
    none = np.empty(0, np.int64)
    padded = [Block(none, none, none, none > 0), *blocks]
    firsts = np.cumsum([[part.size for part in block] for block in padded], axis=0)
    fields = (np.concatenate(part, axis=None) for part in zip(*padded, strict=True))
    discrete, continuous = graph[:n_discrete, :n_discrete], graph[n_discrete:, n_discrete:]
    return tuple(blocks), Plan(*parent_lists(discrete), *parent_lists(continuous), firsts, *fields)


@kernel
def list_blocks(graph: Bools, n_discrete: int, roles: Ints) -> list[tuple[Ints, Ints, Ints, Bools]]:
    """The fields of each `Block`, in the order of their first nodes."""
    n = len(graph) - n_discrete
    blocks = []
    is_listed = np.zeros(n, np.bool_)
    for head in range(n):
        if is_listed[head]:
            continue
        given, nodes = np.empty(n_discrete + 1, np.int64), np.empty(n, np.int64)
        places, columns = np.zeros(n, np.int64), np.empty(n + 1, np.int64)
        n_given = n_nodes = n_columns = 0
        for parent in range(n_discrete):
            given[n_given] = parent
            n_given += graph[parent, n_discrete + head]
        for node in range(head, n):
            is_like = roles[n_discrete + node] == roles[n_discrete + head]
            for parent in range(n_discrete):
                is_like &= graph[parent, n_discrete + node] == graph[parent, n_discrete + head]
            if is_like:
                is_listed[node] = places[node] = True
                nodes[n_nodes] = node
                n_nodes += 1
        for column in range(n):
            columns[n_columns] = column
            is_used = places[column] > 0
            for node in nodes[:n_nodes]:
                is_used |= graph[n_discrete + column, n_discrete + node]
            places[column] = n_columns
            n_columns += is_used
        masks = np.empty((n_nodes, n_columns), np.bool_)
        for i, node in enumerate(nodes[:n_nodes]):
            for a in range(n_columns):
                masks[i, a] = graph[n_discrete + columns[a], n_discrete + node]
            nodes[i] = places[node]
        blocks.append((given[:n_given], columns[:n_columns], nodes[:n_nodes], masks))
    return blocks


@dataclass(frozen=True, eq=False)
class Component:
    """One DAG model."""

    graph: Bools
    states: Ints
    multinomials: Multinomials
    regressions: tuple[Regressions, ...]  # one per block
    roles: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # if none, all are its own

    def __post_init__(self) -> None:
        if not len(self.roles):
            object.__setattr__(self, "roles", np.full(len(self.graph), OWN))

    @classmethod
    def from_regressions(
        cls, graph: Bools, intercepts: ArrayLike, coefficients: ArrayLike, variances: ArrayLike
    ) -> Self:
        """A Gaussian DAG model. Numbers broadcast; `coefficients` is laid out like `graph`."""
        n = len(graph)
        regressions = Regressions(
            find_blocks(graph, 0)[0],
            np.empty((1, 0), np.int16),
            np.full((1, n), intercepts, np.float64),
            np.ascontiguousarray((graph * np.asarray(coefficients, np.float64)).T[None]),
            np.full((1, n), variances, np.float64),
        )
        return cls(graph, np.empty(0, np.int64), NO_TABLES, (regressions,))

    @property
    def tables(self) -> tuple[ProbabilityTable, ...]:
        """One per discrete variable."""
        return self.multinomials.unpack()

    @property
    def homes(self) -> dict[int, tuple[Regressions, int]]:
        """Each continuous column's block, and its place among the block's nodes."""
        return {
            column: (local, index)
            for local in self.regressions
            for index, column in enumerate(local.block.columns[local.block.nodes].tolist())
        }

    @property
    def n_continuous(self) -> int:
        return len(self.graph) - len(self.states)

    @property
    def n_parameters(self) -> int:
        """Free parameters, not counting the component's weight."""
        return self._count_parameters(shared=True)

    @property
    def n_own_parameters(self) -> int:
        """Those that it does not share with the other components."""
        return self._count_parameters(shared=False)

    def _count_parameters(self, shared: bool) -> int:
        count = 0
        for table, role in zip(self.tables, self.roles, strict=False):
            if shared or role == OWN:
                n_free = table.probabilities.shape[1] - 1
                count += count_possible(table.given, self.states) * n_free
        for block, *_ in self.regressions:
            role = self.role_of(block)
            n_free = len(block.nodes) * (role == SHIFTED)
            if shared or role == OWN:
                n_free = 2 * len(block.nodes) + int(block.parents.sum())
            count += count_possible(block.given, self.states) * n_free
        return count

    def role_of(self, block: Block) -> int:
        return int(self.roles[len(self.states) + block.first])

    @property
    def gaussian(self) -> Regressions:
        """All the regressions of a component that has no discrete variable, as one block."""
        if len(self.regressions) == 1:
            return self.regressions[0]
        n = len(self.graph)
        intercepts = np.empty((1, n))
        variances = np.empty((1, n))
        coefficients = np.zeros((1, n, n))
        for local in self.regressions:
            nodes = local.block.columns[local.block.nodes]
            intercepts[0, nodes] = local.intercepts[0]
            variances[0, nodes] = local.variances[0]
            coefficients[0, nodes[:, None], local.block.columns] = local.coefficients[0]
        (block,) = find_blocks(self.graph, 0)
        return Regressions(block, local.configs, intercepts, coefficients, variances)

    def mean_and_covariance(self) -> tuple[Floats, Floats]:
        """The multivariate Gaussian of a component that has no discrete variable."""
        local = self.gaussian
        effects = np.linalg.inv(np.eye(len(self.graph)) - local.coefficients[0])
        return effects @ local.intercepts[0], (effects * local.variances[0]) @ effects.T


@dataclass(frozen=True, eq=False)
class Noise:
    """A component that is uniform on a box and over the states of every discrete variable."""

    low: Floats | float
    high: Floats | float
    walled: bool = True  # if not, its level goes on outside the box: no density, but a fair label

    def bounds(self, n_continuous: int) -> tuple[Floats, Floats]:
        return np.full(n_continuous, self.low, float), np.full(n_continuous, self.high, float)


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Floats  # one per component, then the noise component's if there is one
    components: tuple[Component, ...]
    noise: Noise | None = None

    @property
    def graphs(self) -> list[Bools]:
        return [component.graph for component in self.components]

    @cached_property
    def structure(self) -> Structure:
        """A start can have components from several mixtures. They share what all of them do."""
        return Structure.of(self.graphs, np.max([own.roles for own in self.components], axis=0))

    @cached_property
    def n_parameters(self) -> int:
        """Free parameters. With noise this is the paper's d: 2n + 1 + arcs per component."""
        first, *others = self.components
        count = first.n_parameters + sum(other.n_own_parameters for other in others)
        return count + len(self.weights) - 1

    def sorted(self, n_labels: int = 0) -> "Mixture":
        """By falling weight. The components that labels name stay first, and any noise last."""
        free = slice(n_labels, len(self.weights) - (self.noise is not None))
        order = np.arange(len(self.weights))
        order[free] = n_labels + np.argsort(-self.weights[free].round(9), kind="stable")
        return self.reordered(order)

    def reordered(self, order: Ints) -> "Mixture":
        components = tuple(self.components[c] for c in order[: len(self.components)])
        return Mixture(self.weights[order], components, self.noise)
