"""Everything that says how one mixture is learned, apart from its size and seed."""

from dataclasses import dataclass

from mdaglib.core.model import Noise
from mdaglib.core.priors import NormalWishart
from mdaglib.errors import MDAGError, check_choice, check_count, check_positive
from mdaglib.learning.schedule import PAPER_SCHEDULE, parse_schedule
from mdaglib.search.constraints import Constraints

CHOICES = {
    "structure": ("dag", "full", "diag"),
    "stop": ("structure", "score"),
    "search": ("auto", "greedy", "order", "exact"),
    "init": ("auto", "paper"),
    "init_weights": ("equal", "prior", "random"),
}


@dataclass(frozen=True, eq=False)
class Settings:
    """The defaults are the paper's protocol. `MDAG` describes each setting."""

    structure: str = "dag"
    prior: NormalWishart | None = None  # on every continuous variable; None: from the data
    ess: float = 1.0
    noise: Noise | None = None
    noise_count: float = 0.01
    component_count: float = 0.99
    constraints: Constraints | None = None
    search: str = "greedy"
    search_restarts: int = 0
    schedule: str = PAPER_SCHEDULE
    stop: str = "structure"
    init: str = "paper"
    init_ess: float = 200.0
    init_weights: str = "equal"
    n_init: int = 1
    tol: float = 1e-6
    max_em_steps: int = 1000  # in one run to convergence
    max_phases: int = 500

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        for name in "ess", "noise_count", "component_count", "init_ess", "tol":
            check_positive(name, getattr(self, name))
        for name in "n_init", "max_em_steps", "max_phases":
            check_count(name, getattr(self, name), 1)
        check_count("search_restarts", self.search_restarts, 0)
        counts_moves = parse_schedule(self.schedule).search.count is not None
        if counts_moves and (self.search in ("order", "exact") or self.search_restarts):
            raise MDAGError(
                f"The schedule {self.schedule} counts single moves, which only greedy search "
                "without restarts makes. Write S* in it, or use search='greedy'."
            )
