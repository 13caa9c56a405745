"""Compiling every kernel ahead of use: `python -m mdaglib.warmup`.

Each task runs one part of the library on a tiny table, and leaves its kernels in the cache.
"""

import gc
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import llvmlite.binding
import numpy as np

from mdaglib.core.configurations import determines
from mdaglib.core.data import Dataset
from mdaglib.core.graphs import complete_graph, empty_graph
from mdaglib.core.model import Mixture, Noise
from mdaglib.core.parameters import MixtureStatistics, maximise
from mdaglib.core.priors import NormalWishart, Prior
from mdaglib.core.roles import Structure
from mdaglib.core.scores import family_score
from mdaglib.core.statistics import from_points
from mdaglib.errors import MDAGWarning
from mdaglib.inference.density import log_density
from mdaglib.inference.expectation import expect
from mdaglib.learning.em import run_em
from mdaglib.learning.fitting import fit_mixture
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.search.constraints import Constraints
from mdaglib.search.methods import Search
from mdaglib.selection.compiling import PAPER_TASKS, TASKS, mark_done, precompile
from mdaglib.selection.reshaping import Chooser
from mdaglib.selection.views import TRIAL, make_view
from mdaglib.shapes.measure import Count
from mdaglib.shapes.tally import Tally

_RNG = np.random.default_rng(0)
_VALUES = _RNG.random((40, 1)) + 0.01 * _RNG.random((40, 2))  # related, so that there are arcs
_CODES = (_VALUES[:, :1] + 0.3 * _RNG.random((40, 7)) > 0.6).astype(np.int16)
_MIXED = Dataset(_CODES[:, :1], _VALUES, np.array([2]))
# Its first rows have too many completions to list.
_GAPPY = Dataset(np.where(np.arange(40)[:, None] < 4, -1, _CODES), _VALUES, np.full(7, 2))
_GAUSSIAN = NormalWishart(0.5, 2, 4, 0.01)
_PRIOR = Prior.build(_GAUSSIAN, 2)
_BRIEF = Settings(prior=_GAUSSIAN, noise=Noise(0.0, 2.0), max_em_steps=2, max_phases=2)
_POINTS = from_points(_MIXED.states, _MIXED.discrete, _MIXED.weights, _VALUES)
_STATISTICS = MixtureStatistics(np.array([40.0]), (_POINTS,))


def _search(method: str) -> None:
    Search(Constraints.none(1, 2), method).each(_STATISTICS, Structure.of([empty_graph(3)]), _PRIOR)


def _alone(data: Dataset) -> Mixture:
    return Mixture(np.ones(1), (independent_component(data),))


def greedy() -> None:
    _search("greedy")


def order() -> None:
    _search("order")


def exact() -> None:
    _search("exact")


def density() -> None:
    expect(replace(_MIXED, labels=np.zeros(40, np.int64), n_labels=1), _alone(_MIXED))


def em() -> None:
    run_em(_MIXED, _alone(_MIXED), _PRIOR, 1)


def elimination() -> None:
    run_em(_GAPPY, _alone(_GAPPY), _PRIOR, 1)
    log_density(_GAPPY, _alone(_GAPPY))


def scores() -> None:
    """With whatever else a fit of the paper's needs."""
    numbers = Dataset.from_continuous(_VALUES)
    view = make_view(numbers, _BRIEF)
    view.score(fit_mixture(numbers, 2, _BRIEF, seed=0).mixture)


def shapes() -> None:
    mixture = maximise(_STATISTICS, Structure.of([complete_graph(3)]), _PRIOR, None)
    log_density(_MIXED, mixture, posterior=True)
    data = replace(_MIXED, continuous=(5 * _VALUES).round())
    tallies = [Tally.of(column, data.weights) for column in data.continuous.T]
    menus = [Count.on_curves(tally, (False, False), 1.0) for tally in tallies]
    Chooser(data, menus).given_mixture([menu[0] for menu in menus], mixture)
    determines(_CODES, _CODES)


def defaults() -> None:
    family_score(_POINTS, _PRIOR, np.arange(1))
    sharing = replace(Constraints.none(1, 2), sharing=True)
    view = make_view(_MIXED, Settings(constraints=sharing))
    view.score(view.learn(view.start(2, _RNG), TRIAL).mixture)


def compile_kernels(continuous_only: bool = False) -> None:
    """Have every kernel compiled, and load it. `continuous_only` keeps to the paper's studies."""
    tasks = PAPER_TASKS if continuous_only else TASKS
    precompile(tasks)
    for task in tasks:
        globals()[task]()


def _work(claims: Path, tasks: list[str]) -> None:
    """Do each task that no other process has claimed."""
    gc.disable()  # it would take a tenth of the time
    # Unrolling would take a quarter, and speeds up no kernel. The option holds for a whole
    # process, so it is not set in the user's.
    llvmlite.binding.set_option("mdag", "-unroll-runtime=false")
    warnings.simplefilter("error", MDAGWarning)  # if nothing can be saved, the work is in vain
    for task in tasks:
        try:
            (claims / task).touch(exist_ok=False)
        except FileExistsError:
            continue
        globals()[task]()
        mark_done(task)


if __name__ == "__main__":
    if sys.argv[1:]:
        _work(Path(sys.argv[1]), sys.argv[2:])
    else:
        compile_kernels()
