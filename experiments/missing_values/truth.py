"""The mixed gold standard: its samples and its density, without the library that they test.

Three components of equal weight, on discrete A, B, C and continuous W, X, Y, Z. As in the paper's
gold standard, two of them overlap, and two have one graph but lie apart.

- A discrete variable has log odds `PULL` in favour of each parent's state, modulo its own states.
- A continuous one is `offset + d + (1 + d / 2) s + e`, where d sums its discrete parents' states,
  s sums its continuous parents less the offset, and e is standard normal.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_softmax, logsumexp
from scipy.stats import norm

STATES = {"A": 2, "B": 3, "C": 2}
VARIABLES = (*STATES, "W", "X", "Y", "Z")  # parents come before their children
PULL = 1.5

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Component:
    arcs: str
    offset: float

    def parents(self, child: str) -> list[str]:
        return [name for name in VARIABLES if f"{name}>{child}" in self.arcs.split()]

    @property
    def graph(self) -> np.ndarray:
        return np.array([[a in self.parents(b) for b in VARIABLES] for a in VARIABLES])

    def sample(self, size: int, rng: np.random.Generator) -> pd.DataFrame:
        columns: Columns = {}
        for name in VARIABLES:
            if name in STATES:
                chances = np.exp(self._log_chances(name, columns, size))
                columns[name] = rng.multinomial(1, chances).argmax(axis=1)
            else:
                columns[name] = rng.normal(self._mean(name, columns), size=size)
        return pd.DataFrame(columns)

    def log_density(self, rows: pd.DataFrame) -> np.ndarray:
        columns, size = {name: rows[name].to_numpy() for name in VARIABLES}, len(rows)
        terms = [
            self._log_chances(name, columns, size)[np.arange(size), values]
            if name in STATES
            else norm.logpdf(values, self._mean(name, columns))
            for name, values in columns.items()
        ]
        return np.sum(terms, axis=0)

    def _log_chances(self, name: str, columns: Columns, size: int) -> np.ndarray:
        odds = np.zeros((size, STATES[name]))
        for parent in self.parents(name):
            odds[np.arange(size), columns[parent] % STATES[name]] += PULL
        return log_softmax(odds, axis=1)

    def _mean(self, name: str, columns: Columns) -> np.ndarray | float:
        d = sum(columns[p] for p in self.parents(name) if p in STATES)
        s = sum(columns[p] - self.offset for p in self.parents(name) if p not in STATES)
        return self.offset + d + (1 + d / 2) * s


COMPONENTS = (
    Component("A>B B>C A>W W>Y X>Y Y>Z", offset=0),
    Component("A>C B>C C>X W>X X>Z B>Y", offset=0),
    Component("A>B B>C A>W W>Y X>Y Y>Z", offset=5),
)


def sample(size: int, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """Rows, and the component of each."""
    labels = rng.integers(len(COMPONENTS), size=size)
    parts = [
        component.sample((labels == c).sum(), rng).set_axis(np.flatnonzero(labels == c))
        for c, component in enumerate(COMPONENTS)
    ]
    return pd.concat(parts).sort_index(), labels


def log_density(rows: pd.DataFrame) -> np.ndarray:
    return logsumexp([c.log_density(rows) for c in COMPONENTS], axis=0, b=1 / len(COMPONENTS))
