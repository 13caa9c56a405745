"""The search above Figure 1: one pool of fits, one list of moves and one budget.

docs/extensions.md says what it does, and why.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mdaglib.core.data import Dataset
from mdaglib.core.roles import Structure
from mdaglib.learning.choice import PATIENCE, best_of, size
from mdaglib.learning.fitting import random_stream
from mdaglib.selection.alignment import realigned
from mdaglib.selection.confirmation import is_thorough, rival_graphs
from mdaglib.selection.merging import pruned
from mdaglib.selection.moves import FORGET, MERGE, MOVES, RESTART, SPLIT, Move, draw_rank
from mdaglib.selection.pool import CLOSE, Pool
from mdaglib.selection.problem import Problem
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.starts import clustered_start
from mdaglib.selection.stochastic import suits_stochastic_start
from mdaglib.selection.trait import is_one_trait
from mdaglib.selection.views import AMPLE, TRIAL, View
from mdaglib.selection.workers import Workers

Progress = Callable[[str, ShapedFit], None]
"""Told what has been done, in words, and the best fit so far."""

MOST_SPELLS, AFFORDABLE = 4, 100_000
"""The default budget is a spell of moves for each time that the table's cells go into AFFORDABLE,
and at least one. Real tables seldom gain from more than MOST_SPELLS."""

ROUND = 8
"""Moves that are drawn together. A fixed number, so that threads can share them and change none."""

PAIR = 2
"""Splits or merges of one fit that are tried together: one alone too often picks wrongly."""

NEAR, FAR = 15.0, 60.0
"""A trial is learned further if it is within so many nats of the best fit of its size, and of the
leader. That seldom gains more."""

WORTHWHILE, WORTHWHILE_PER_ROW = 1.0, 0.002
"""The least gain, in nats, for which a spell of moves goes on. A Bayes factor below e is no
evidence, and no prediction would show so little a row."""

FIRST_SAMPLE, GROWTH, LAST_SAMPLE = 1000, 4, 16_000
"""A long table is searched on samples, each GROWTH times the last, so that all but the last add a
third to its cost. The first has FIRST_SAMPLE rows or more: enough to show the main groups."""

RICHER = 1.25
"""A leader that takes so many times the parameters on a larger sample is another model, on which
the moves have not been tried."""

LUCK_PER_COLUMN = 0.25
"""Nats by which two searches' graphs for the same groups commonly differ, for each column."""


class OuterSearch:
    """Its result can be read at any time once there is a fit, also after an interruption."""

    def __init__(
        self, problem: Problem, wanted: int | None, most: int, seed: int, workers: Workers
    ) -> None:
        """Search for a fit with the `wanted` number of components, or else any up to `most`."""
        self.problem = problem
        self.wanted = wanted
        self.most = most
        self.fewest = max(problem.data.n_labels, 1)
        self.seed = seed
        self.workers = workers
        self.rng = random_stream(seed)
        self.sample = problem  # the rows that the pool's fits are on
        self.pool = Pool()
        self.learned = Pool()  # on all the rows, by the settings' own schedule and search
        self.rescored: dict[ShapedFit, ShapedFit] = {}  # the sample's fits, on all the rows
        self.learned_at: dict[int, float] = {}  # each size's score when it was last learned in full
        self.aside: tuple[Problem, Problem, Pool] | None = None  # the search with shared nodes
        self.unprunable: ShapedFit | None = None

    def run(self, progress: Progress) -> None:
        """Each spell of moves continues the last, and the best learned fit only ever improves."""
        if self.most == 1 and self.problem.has_fixed_statistics:
            view = self.problem.view(self.problem.initial_shapes)
            self.pool.add([_single_dag(view, self.rng)])
            self.learned = self.pool
            self.problem.clock.has_model = True
            return
        for n_rows in sample_sizes(len(self.problem.data)):
            before = self.leader if self.pool.fits else None
            self._move_to(self.problem.sample(n_rows, self.rng))
            self._add_sizes(progress)
            if before is None or _has_outgrown(self.leader, before):
                self._make_moves(progress)
        self._try_sharing(progress)
        self._learn_contenders()
        for _ in range(self.problem.settings.n_init - 1):
            self._make_moves(progress)
            self._try_sharing(progress)
            self._learn_contenders()

    def result(self, cut_short: bool = False) -> list[ShapedFit]:
        """Fits to all the rows: the chosen one, and then the others that were candidates."""
        sizes = self._candidate_sizes()
        if self.sample is self.problem:
            others = [fit for k in sizes for fit in self.pool.fits[k]]
        else:  # each costs a pass over a long table
            sizes = [k for k in sizes[: 1 if cut_short else None] if k not in self.learned.fits]
            others = [self._on_all_rows(self.pool.best(k)) for k in sizes]
        learned = self.learned.ranked()
        chosen = best_of(learned + others if cut_short else learned)
        behind = Pool()
        behind.add(fit for fit in learned + others if fit.cs_score <= chosen.cs_score)
        return [chosen, *(fit for fit in behind.ranked() if fit is not chosen)]

    def adopt(self, fit: ShapedFit, progress: Progress) -> None:
        """Learn in full a fit that was found elsewhere, and try the sizes above it."""
        self._learn_in_full(fit)
        if self.sample is self.problem:
            self._add_sizes(progress)
            self._learn_contenders()

    @property
    def leader(self) -> ShapedFit:
        return self.pool.best(self.pool.sizes(self.wanted)[0])

    def _candidate_sizes(self) -> list[int]:
        return self.pool.sizes(self.wanted)[: 1 if self.wanted else None]

    def _on_all_rows(self, fit: ShapedFit) -> ShapedFit:
        if self.sample is not self.problem and fit not in self.rescored:
            self.rescored[fit] = self.problem.scored(fit)
        return self.rescored.get(fit, fit)

    def _move_to(self, sample: Problem) -> None:
        """Begin with the fewest components, or carry the best of each size up to the leader's."""
        pool = Pool()
        if not self.pool.fits:
            view = sample.view(sample.initial_shapes)
            pool.add([view.learn(view.first_start(self.rng), AMPLE)])
            self.sample = sample
            self.pool = pool
            sample.clock.has_model = True
            self._choose_shapes(self.fewest)
            self._try_rivals(self.fewest)
            return
        pool.add([sample.relearned(self.leader)])
        for k in range(size(self.leader) - 1, self.fewest - 1, -1):
            could_win = not self.wanted and k >= pool.sizes(None)[0] - PATIENCE
            pool.add([(sample.relearned if could_win else sample.scored)(self.pool.best(k))])
        self.sample = sample
        self.pool = pool

    def _try_sharing(self, progress: Progress) -> None:
        """Where a component can hardly pay for every column, make a spell with shared nodes too.

        That search takes over only once it has clearly won. Until then it is kept aside.
        """
        problem, sample, pool = plain = self.problem, self.sample, self.pool
        constraints = problem.settings.constraints
        if not (constraints and constraints.may_share and self._may_miss_groups()):
            return
        if self.aside is None:
            constraints = replace(constraints, sharing=True, may_share=False)
            settings = replace(problem.settings, constraints=constraints)
            shared = problem.under(settings)
            self.aside = shared, shared if sample is problem else sample.under(settings), Pool()
            self.aside[2].add(pool.fits[self.fewest])
        has_won = False
        try:
            self.problem, self.sample, self.pool = self.aside
            self._make_moves(progress)
            has_won = self._has_won(pool.ranked()[0].cs_score)
        finally:
            if not has_won:
                self.problem, self.sample, self.pool = plain

    def _may_miss_groups(self) -> bool:
        """Whether the table is wide, or one component is best; or would be, but for the labels."""
        data, best = self.problem.data, self.pool.ranked()[0]
        if data.is_labelled:
            return False
        if data.n_variables > data.total or size(best) == 1:
            return True
        if self.fewest == 1:
            return False
        view = self.sample.view(best.shapes).blind
        return _as_one(view, best).cs_score > view.learn(best.mixture, AMPLE).cs_score

    def _has_won(self, rival: float) -> bool:
        """Whether the best fit has groups, and beats a score and all accounts without groups."""
        best = self.pool.ranked()[0]
        margin = CLOSE + LUCK_PER_COLUMN * self.sample.data.n_variables
        if size(best) == 1 or best.cs_score < rival + margin:
            return False
        if self.fewest > 1:  # the labels say that there are groups
            return True
        view = self.sample.view(best.shapes)
        # It may owe its lead to a better graph, which one component can have too.
        self.pool.add([_as_one(view, best)])
        is_clear = best.cs_score > self.pool.score(1) + margin
        return is_clear and not is_one_trait(view, best, self.rng)

    def _make_moves(self, progress: Progress) -> None:
        """Add sizes by splits and play rounds of moves, until a round gains nothing."""
        while True:
            self._split_new_leader()
            self._add_sizes(progress)
            self._remove_sizes()
            before = self.leader.cs_score
            self._enter(self._trials(self._draw_round()))
            self._remove_sizes()
            progress("made a round of moves", self.leader)
            gain = self.leader.cs_score - before
            if gain < max(WORTHWHILE, WORTHWHILE_PER_ROW * self.sample.data.total):
                return

    def _add_sizes(self, progress: Progress) -> None:
        while (k := max(self.pool.fits)) < self._largest_size():
            self._add_size(k)
            progress(f"tried k = {k + 1}", self.leader)

    def _add_size(self, k: int) -> None:
        """Split the best fit of size k, and restart if no size then beats it."""
        self._split(k)
        if k == 1:  # one component has arcs in place of any classes, and its splits inherit them
            self._enter(self._trials([(FORGET, self.pool.best(2))]))
        if self.pool.sizes(None)[0] == k or self._splits_may_mislead(k + 1):
            self._enter(self._trials([(RESTART, self.pool.best(k + 1))]))

    def _split(self, k: int) -> None:
        """Its best fit, and again for as long as no size beats it."""
        self.pool.split_at[k] = self.pool.score(k)
        for _ in range(ROUND // PAIR):
            self._enter([best_of(self._trials([(SPLIT, self.pool.best(k))] * PAIR))])
            if self.pool.sizes(None)[0] != k:
                break

    def _split_new_leader(self) -> None:
        """The sizes above it say nothing of it, if they came from a far worse fit."""
        k = size(self.leader)
        if not self.wanted and self.pool.score(k) > self.pool.split_at.get(k, math.inf) + FAR:
            self._split(k)

    def _splits_may_mislead(self, k: int) -> bool:
        """Whether a size needs a restart though its splits have gained."""
        if self.sample.data.hidden.any():  # no split restores the arcs that one has lost
            return True
        # Networks of categories gain from split after split, and never find their groups.
        is_due = k == self.wanted if self.wanted else k % PATIENCE == 0
        return is_due and self._is_stochastic

    @property
    def _is_stochastic(self) -> bool:
        return suits_stochastic_start(self.sample.data, self.sample.settings)

    def _remove_sizes(self) -> None:
        """Prune the leader while that gains. Networks of categories collect spare components."""
        if self.wanted or not self._is_stochastic:
            return
        while size(fit := self.leader) > self.fewest and fit is not self.unprunable:
            self.unprunable = fit  # unless it now loses its place
            self.pool.add([pruned(self.sample.view(fit.shapes), fit.mixture)])

    def _largest_size(self) -> int:
        return min(self.most, self.wanted or size(self.leader) + PATIENCE)

    def _draw_round(self) -> list[tuple[Move, ShapedFit]]:
        """Each draw is a size to improve, a move that ends there, and a fit to make it from."""
        sizes = self._candidate_sizes()
        drawn = []
        if self.wanted is None and size(self.leader) > self.fewest:
            drawn = [(MERGE, self.leader)] * PAIR  # as adding sizes has tried to split it
        for _ in range(ROUND):
            k = sizes[draw_rank(len(sizes), self.rng)]
            moves = [move for move in MOVES if move.can_make(k, self.pool, self.sample)]
            if self._is_stochastic:  # one such restart costs as much as several rounds
                moves = [move for move in moves if move is not RESTART]
            if not moves:
                continue
            odds = np.array([move.odds for move in moves])
            move = moves[self.rng.choice(len(moves), p=odds / odds.sum())]
            fits = self.pool.fits[k - move.step]
            drawn.append((move, fits[draw_rank(len(fits), self.rng)]))
        return drawn

    def _trials(self, moves: list[tuple[Move, ShapedFit]]) -> list[ShapedFit]:
        streams = self.rng.spawn(len(moves))
        jobs = [(self.sample, *move, rng) for move, rng in zip(moves, streams, strict=True)]
        return self.workers.map(_trial, jobs)

    def _enter(self, trials: list[ShapedFit]) -> None:
        """Pool some trials, go on with the promising ones, and choose a new best's shapes."""
        before = {size(trial): self.pool.score(size(trial)) for trial in trials}
        had_two = 2 in self.pool.fits
        promising = [trial for trial in trials if self._is_promising(trial)]
        self.pool.add(trials)
        self.pool.add(self.workers.map(self.sample.relearned, [(trial,) for trial in promising]))
        for k, score in before.items():
            is_first_split = k == 2 and not had_two
            if is_first_split:
                # One component's shapes have absorbed the groups, and every split inherits them.
                self._choose_shapes(k)
                self._try_joint_shapes(k)
            elif self.pool.score(k) > max(score + WORTHWHILE, self.leader.cs_score - NEAR):
                self._choose_shapes(k)

    def _is_promising(self, trial: ShapedFit) -> bool:
        if self.wanted and size(trial) < self.wanted:  # only a stepping stone
            return False
        rival = self.pool.score(size(trial))
        return trial.cs_score > rival - NEAR and (
            bool(self.wanted) or trial.cs_score > self.leader.cs_score - FAR
        )

    def _choose_shapes(self, k: int) -> None:
        """Give each column of a size's best fit the shape that suits the rest, while that pays."""
        before = -math.inf
        while (fit := self.pool.best(k)).cs_score > before + NEAR:
            before = fit.cs_score
            shapes = self.sample.best_shapes(fit)
            if shapes != fit.shapes:
                view, start = self.sample.reshaped(fit, shapes)
                self.pool.add([view.learn(start, AMPLE)])

    def _try_rivals(self, k: int) -> None:
        """Try what no move proposes on a size's best fit: rival graphs, and joint shapes."""
        before = -math.inf
        while (fit := self.pool.best(k)).cs_score > before + NEAR:
            before = fit.cs_score
            view = self.sample.view(fit.shapes)
            starts = [(start, TRIAL) for start in rival_graphs(view, fit, self.rng)]
            if rivals := self.workers.map(view.learn, starts):
                self.pool.add([self.sample.relearned(best_of(rivals))])
            if not is_thorough(view):
                break
        self._try_joint_shapes(k)

    def _try_joint_shapes(self, k: int) -> None:
        fit = self.sample.with_joint_changes(self.pool.best(k))
        if fit is not self.pool.best(k):
            self.pool.add([self.sample.relearned(fit)])
            self._choose_shapes(k)

    def _learn_contenders(self) -> None:
        """Learn each new contender on all the rows, by the settings' own schedule and search."""
        for k in self._candidate_sizes():
            gain = self.pool.score(k) - self.learned_at.get(k, -math.inf)
            if gain > WORTHWHILE and self._contends(self.pool.best(k)):
                if gain > NEAR and k > 1:  # one component met its rivals at the start
                    self._try_rivals(k)
                self._learn_in_full(self.pool.best(k))
                self.learned_at[k] = self.pool.score(k)

    def _contends(self, fit: ShapedFit) -> bool:
        if fit is self.leader or not self.learned.fits:
            return True
        # Rescoring understates a fit to a sample, so that is held against the leader's like.
        rival = self.learned.ranked()[0] if self.sample is self.problem else self.leader
        return self._on_all_rows(fit).cs_score > self._on_all_rows(rival).cs_score - CLOSE

    def _learn_in_full(self, fit: ShapedFit) -> None:
        view = self.problem.view(fit.shapes)
        start = realigned(view, fit).mixture
        search = view.search(self.rng)
        if self.sample is self.problem:
            fit = view.learn_in_full(start, search)
            self.pool.add([fit])
        else:  # on so many rows, EM would crawl on for gains that no prediction could show
            fit = view.learn_in_full(start, search, least_gain=view.negligible_step)
        self.learned.add([fit])


def _single_dag(view: View, rng: np.random.Generator) -> ShapedFit:
    """One component for rows that leave nothing to infer, so that one search is all it takes."""
    start = clustered_start(view.table, view.bare(1), view.prior, None, view.search(rng), None)
    return view.learn_in_full(start, None)


def _as_one(view: View, fit: ShapedFit) -> ShapedFit:
    """One component, learned from the graph of the fit's first."""
    groups, noise = np.split(view.responsibilities(fit.mixture), [size(fit)])
    every_row = np.vstack([groups.sum(axis=0), noise])
    first = Structure.of(fit.mixture.graphs[:1])
    start = view.from_responsibilities(every_row, fit.mixture.components[:1], first)
    return view.learn(start, AMPLE)


def _trial(problem: Problem, move: Move, fit: ShapedFit, rng: np.random.Generator) -> ShapedFit:
    view = problem.view(fit.shapes)
    return view.learn(move.start(view, fit.mixture, rng), TRIAL)


def _has_outgrown(fit: ShapedFit, before: ShapedFit) -> bool:
    richer = fit.mixture.n_parameters > RICHER * before.mixture.n_parameters
    return richer or size(fit) != size(before)


def default_spells(data: Dataset) -> int:
    """A row's cells count once more for each gap in it, which every E step must infer."""
    cells = data.n_variables * (len(data) + int((len(data) - data.observed_counts).sum()))
    return min(max(AFFORDABLE // cells, 1), MOST_SPELLS)


def sample_sizes(n_rows: int) -> list[int]:
    sizes = [min(n_rows, LAST_SAMPLE)]
    while sizes[0] >= GROWTH * FIRST_SAMPLE:
        sizes.insert(0, sizes[0] // GROWTH)
    return sizes
