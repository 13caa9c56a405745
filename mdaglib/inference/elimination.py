"""Variable elimination over one row's discrete gaps, and weighted completions from its result.

The gap whose table would be smallest is summed out first. That is exact, unless some table would
pass a limit. The gap's factors are then divided among several tables (the mini-buckets of Dechter
and Rish 2003), and the result serves as a proposal that importance weights correct. The proposal
has seen the row's observed children as well as its parents.

Completions are built backwards, gap by gap. Those that agree on what a gap depends on are laid end
to end along its cumulative distribution, at a random rotation, and cut where the state changes.
That reproduces every family's posterior exactly while there is room to cut, and everything else
without bias.
"""

import math
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import (
    Bools,
    Codes,
    Floats,
    Ints,
    inner_kernel,
    integer,
    kernel,
    nested_kernel,
)
from mdaglib.core.data import MISSING
from mdaglib.core.multinomials import Multinomials, possible, row_start, scramble
from mdaglib.inference.factors import DEFERRED, Factors

STRATA = 4096
"""Completions are thinned evenly within up to so many configurations of a family."""


class Potentials(NamedTuple):
    """A row's factors and messages: tables of logarithms, whose first variable changes fastest."""

    scopes: list[Ints]
    tables: list[Floats]
    takers: list[int]  # the gap at whose elimination each was used up, or -1
    makers: list[int]  # the gap whose elimination made it, or -1


class Particles(NamedTuple):
    """Room for one row's completions."""

    configs: Codes
    masses: Floats  # their shares under the proposal
    corrections: Floats  # log importance weights
    chances: Floats  # (particles, states) of the gap in hand
    strata: Ints  # particles in one stratum have the same chances
    shuffled: Ints
    cursors: Floats  # (2, STRATA): each stratum's mass, and how far along it the walk is
    random: Ints  # (1,) the generator's state


@kernel
def eliminate(
    tables: Multinomials,
    order: Ints,
    codes: Codes,
    needed: Bools,
    factors: Factors,
    entries: Floats,
    seeds: Ints,
    sizes: Ints,
    largest: int,
) -> tuple[Floats, Bools, Ints, Codes, Floats, Floats]:
    """Each row's log normaliser and whether it is exact; and each completion's row, configuration,
    mass and log importance weight. The weights leave out deferred continuous factors.

    `order` is a topological order of the discrete nodes. `sizes[row]` has the completions to start
    with if the row is exact (0 for none), and the most that it may have.
    """
    n_rows, n = codes.shape
    states = tables.layout.states
    room = widest = 0
    for i in range(n_rows):
        room += sizes[i, 1]
        widest = max(widest, sizes[i, 1])
    most_states = 1
    for n_states in states:
        most_states = max(most_states, n_states)
    totals, exact = np.empty(n_rows), np.empty(n_rows, np.bool_)
    owners, configs = np.empty(room, np.int64), np.empty((room, n), np.int16)
    masses, corrections = np.empty(room), np.empty(room)
    scratch = (
        np.empty((widest, most_states)),
        np.empty(widest, np.int64),
        np.empty(widest, np.int64),
        np.zeros((2, STRATA)),
        np.empty(1, np.int64),
    )
    config = np.empty(n, np.int16)
    deferred = np.empty(n, np.bool_)
    used = 0
    for i in range(n_rows):
        potentials = Potentials([order[:0]], [np.zeros(1)], [-1], [-1])
        _add_tables(potentials, tables, codes[i], needed[i], largest, config, deferred)
        for f in range(factors.first_factor[i], factors.first_factor[i + 1]):
            scope = factors.variables[factors.first_variable[f] : factors.first_variable[f + 1]]
            _add(
                potentials,
                scope,
                entries[factors.first_entry[f] : factors.first_entry[f + 1]],
                integer(-1),
            )
        gaps = _elimination_order(potentials, codes[i], needed[i], states)
        exact[i] = True
        for gap in gaps:
            exact[i] &= _sum_out(potentials, gap, states, largest) == 1
        totals[i] = 0.0
        for f, taker in enumerate(potentials.takers):
            totals[i] += potentials.tables[f][0] if taker < 0 else 0.0
        for node in range(n):
            exact[i] &= not deferred[node]
        for label in factors.labels[i]:
            exact[i] &= label != DEFERRED

        stop = used + sizes[i, 1]
        count = sizes[i, 0] if exact[i] else sizes[i, 1]
        if count:
            own = Particles(configs[used:stop], masses[used:stop], corrections[used:stop], *scratch)
            own.random[0] = seeds[i]
            count = _complete(
                own, count, potentials, gaps, tables, order, codes[i], needed[i], deferred
            )
            for _ in range(count):
                owners[used] = i
                used += 1
    return totals, exact, owners[:used], configs[:used], masses[:used], corrections[:used]


@nested_kernel
def _add(potentials: Potentials, scope: Ints, table: Floats, maker: int) -> None:
    potentials.scopes.append(scope)
    potentials.tables.append(table)
    potentials.takers.append(-1)
    potentials.makers.append(maker)


@nested_kernel
def _add_tables(
    potentials: Potentials,
    tables: Multinomials,
    codes: Codes,
    needed: Bools,
    largest: int,
    config: Codes,
    deferred: Bools,
) -> None:
    """Add each discrete family as a factor over its gaps, or mark it as too large."""
    states, first, parents = tables.layout.states, tables.layout.first_parent, tables.layout.parents
    for node in range(len(codes)):
        config[node] = max(codes[node], 0)
        deferred[node] = False
    members = np.empty(len(parents) + len(codes), np.int64)
    for node in range(len(codes)):
        if not needed[node]:
            continue
        size = 0
        for arc in range(first[node], first[node + 1] + 1):
            members[size] = parents[arc] if arc < first[node + 1] else node
            size += codes[members[size]] == MISSING
        if not size:
            potentials.tables[0][0] += tables.logs[row_start(tables, node, config) + config[node]]
            continue
        scope, members = members[:size], members[size:]
        deferred[node] = size > 1 and possible(states, scope) > largest
        if not deferred[node]:
            table = np.empty(int(possible(states, scope)))
            for entry in range(len(table)):
                table[entry] = tables.logs[row_start(tables, node, config) + config[node]]
                for variable in scope:
                    config[variable] = (config[variable] + 1) % states[variable]
                    if config[variable]:
                        break
            _add(potentials, scope, table, integer(-1))


@nested_kernel
def _elimination_order(potentials: Potentials, codes: Codes, needed: Bools, states: Ints) -> Ints:
    """The gaps that are not barren, each taken when its table is the smallest."""
    gaps = np.empty(len(codes), np.int64)
    places = np.empty(len(codes), np.int64)
    m = 0
    for node in range(len(codes)):
        gaps[m], places[node] = node, m
        m += needed[node] and codes[node] == MISSING
    joined, sizes = np.zeros((m, m), np.bool_), np.zeros(m)
    for scope in potentials.scopes:
        for a in scope:
            for b in scope:
                joined[places[a], places[b]] = True
    order = np.empty(m, np.int64)
    for step in range(m):
        best = -1
        for a in range(m):
            if sizes[a] == 0:  # out of date
                sizes[a] = 1.0
                for b in range(m):
                    sizes[a] *= states[gaps[b]] if joined[a, b] else 1
            if sizes[a] > 0 and (best < 0 or sizes[a] < sizes[best]):
                best = a
        order[step] = gaps[best]
        sizes[best] = -1.0
        joined[best, best] = False
        for a in range(m):
            if joined[best, a]:
                for b in range(m):
                    joined[a, b] |= joined[best, b]
                joined[a, best], sizes[a] = False, 0.0
    return order


@nested_kernel
def _sum_out(potentials: Potentials, gap: int, states: Ints, largest: int) -> int:
    """Replace the factors that hold a gap with messages that do not, and count the messages."""
    n_factors = len(potentials.takers)
    n_messages = 0
    pending = True
    while pending:
        scope = np.empty(len(states), np.int64)
        size = 1
        pending = False
        scope[0] = gap
        members = np.empty(n_factors, np.int64)
        n_members = 0
        for f in range(n_factors):
            if potentials.takers[f] >= 0 or _place(potentials.scopes[f], gap) < 0:
                continue
            wider = size
            for variable in potentials.scopes[f]:
                if _place(scope[:size], variable) < 0:
                    scope[wider] = variable
                    wider += 1
            if n_members and wider > size and possible(states, scope[:wider]) > largest:
                pending = True
            else:
                size, potentials.takers[f], members[n_members] = wider, gap, f
                n_members += 1
        product = np.zeros(int(possible(states, scope[:size])))
        offsets = np.empty(len(product), np.int64)
        for f in members[:n_members]:
            _multiply(
                product, scope[:size], potentials.tables[f], potentials.scopes[f], states, offsets
            )
        n_states = states[gap]
        message = np.empty(len(product) // n_states)
        for entry in range(len(message)):
            message[entry] = _normalise(product[entry * n_states : (entry + 1) * n_states])
        _add(potentials, scope[1:size], message, gap)
        n_messages += 1
    return n_messages


@inner_kernel
def _place(scope: Ints, variable: int) -> int:
    for place, member in enumerate(scope):
        if member == variable:
            return place
    return -1


@inner_kernel
def _stride(scope: Ints, variable: int, states: Ints) -> int:
    """How far apart a variable's states lie in a table; 0 if it is not in the scope."""
    stride = 1
    for member in scope:
        if member == variable:
            return stride
        stride *= states[member]
    return 0


@inner_kernel
def _multiply(
    product: Floats, scope: Ints, table: Floats, own: Ints, states: Ints, offsets: Ints
) -> None:
    offsets[0], size = 0, 1
    for variable in scope:
        stride = _stride(own, variable, states)
        for state in range(1, states[variable]):
            for entry in range(size):
                offsets[state * size + entry] = offsets[entry] + state * stride
        size *= states[variable]
    for entry in range(size):
        product[entry] += table[offsets[entry]]


@inner_kernel
def _normalise(logs: Floats) -> float:
    """Turn logarithms into a distribution, in place, and return the logarithm of their sum."""
    peak = -math.inf
    total = 0.0
    for value in logs:
        peak = max(peak, value)
    for state in range(len(logs)):
        logs[state] = math.exp(logs[state] - peak) if logs[state] < peak else 1.0
        total += logs[state]
    for state in range(len(logs)):
        logs[state] /= total
    return peak + math.log(total)


@nested_kernel
def _complete(
    particles: Particles,
    count: int,
    potentials: Potentials,
    gaps: Ints,
    tables: Multinomials,
    order: Ints,
    codes: Codes,
    needed: Bools,
    deferred: Bools,
) -> int:
    """Fill in every gap, starting from `count` equal particles. Return how many there are now."""
    configs, masses, corrections, chances, strata = particles[:5]
    states = tables.layout.states
    for p in range(count):
        masses[p] = 1 / count
        corrections[p] = 0.0
        for node in range(len(codes)):
            configs[p, node] = max(codes[node], 0)
    for step in range(len(gaps) - 1, -1, -1):
        gap = gaps[step]
        for p in range(count):
            for state in range(states[gap]):
                chances[p, state] = 0.0
        for f, taker in enumerate(potentials.takers):
            if taker != gap and potentials.makers[f] != gap:
                continue
            scope = potentials.scopes[f]
            table = potentials.tables[f]
            stride = _stride(scope, gap, states)
            for p in range(count):
                entry = 0
                for place in range(len(scope) - 1, -1, -1):
                    entry = entry * states[scope[place]] + configs[p, scope[place]]
                if taker == gap:
                    for state in range(states[gap]):
                        chances[p, state] += table[entry + state * stride]
                else:
                    corrections[p] -= table[entry]
                    strata[p] = entry % STRATA
        for p in range(count):
            corrections[p] += _normalise(chances[p, : states[gap]])
        count = _branch(particles, count, gap, states[gap])
    for node in order:
        if deferred[node]:
            for p in range(count):
                corrections[p] += tables.logs[
                    row_start(tables, node, configs[p]) + configs[p, node]
                ]
        elif not needed[node]:
            for p in range(count):
                start = row_start(tables, node, configs[p])
                strata[p] = (start // states[node]) % STRATA
                for state in range(states[node]):
                    chances[p, state] = tables.probabilities[start + state]
            count = _branch(particles, count, node, states[node])
    return count


@inner_kernel
def _branch(particles: Particles, count: int, gap: int, n_states: int) -> int:
    """Give every particle a state for one gap, cutting some in pieces. Return the new count."""
    configs, masses, corrections, chances, strata, shuffled, cursors, random = particles
    for p in range(count):
        other = int(_uniform(random) * (p + 1))
        shuffled[p] = shuffled[other]
        shuffled[other] = p
        if cursors[0, strata[p]] == 0:
            cursors[1, strata[p]] = _uniform(random)
        cursors[0, strata[p]] += masses[p]
    total = count
    for p in shuffled[:count]:
        whole, position = cursors[0, strata[p]], cursors[1, strata[p]]
        length = masses[p] / whole
        cursors[1, strata[p]] = (position + length) % 1.0
        if total + n_states > len(masses):  # no room to cut, so one point decides
            position = (position + length * _uniform(random)) % 1.0
            length = 0.0
        state = 0
        left = chances[p, 0] - position
        while left <= 0 and state < n_states - 1:
            state += 1
            left += chances[p, state]
        piece = p
        configs[piece, gap] = state
        if length:
            for _ in range(n_states):
                if length - left < 1e-13:
                    break
                length -= max(left, 0.0)
                if left > 1e-13:
                    masses[piece] = left * whole
                    masses[total] = length * whole
                    piece = total
                    corrections[total] = corrections[p]
                    total += 1
                    for node in range(configs.shape[1]):
                        configs[piece, node] = configs[p, node]
                state = (state + 1) % n_states
                configs[piece, gap] = state
                left = chances[p, state]
    for p in range(count):
        cursors[0, strata[p]] = 0.0
    return total


@inner_kernel
def _uniform(random: Ints) -> float:
    random[0] += 0x1E3779B97F4A7C15
    return (scramble(random[0]) & (2**53 - 1)) / 2**53
