"""The search over hidden variables' numbers of states, around that over components."""

from collections.abc import Callable, Hashable, Mapping

from mdaglib.learning.choice import PATIENCE, best_of
from mdaglib.selection.outer import OuterSearch, Progress

MOST_STATES = 10
"""The most states that "auto" tries for a hidden variable."""

States = Mapping[Hashable, int | None]  # None for a continuous variable


class HiddenSearch:
    """The searches made. They can be read at any time, also after an interruption."""

    def __init__(
        self, hidden: Mapping[Hashable, int | str], begin: Callable[[States], OuterSearch]
    ) -> None:
        self.begin = begin
        self.automatic = [name for name, n in hidden.items() if n == "auto"]
        self.first: States = {
            name: None if n == "continuous" else 1 if n == "auto" else int(n)
            for name, n in hidden.items()
        }
        self.tried: list[tuple[States, OuterSearch]] = []

    def chosen(self) -> tuple[States, OuterSearch]:
        """The search with the best learned fit; or the first, if none has one."""
        done = {
            search.learned.ranked()[0]: (states, search)
            for states, search in self.tried
            if search.learned.fits
        }
        return done[best_of(done)] if done else self.tried[0]

    def run(self, progress: Progress) -> None:
        """Raise each variable's states in turn, with the others held, until the score falls."""

        def explore(states: States) -> None:
            self.tried.append((states, self.begin(states)))
            self.tried[-1][1].run(progress)

        explore(self.first)
        for name in self.automatic:
            held = self.chosen()[0]
            n = 1
            while n < min(MOST_STATES, (self.chosen()[0][name] or 1) + PATIENCE):
                n += 1
                explore({**held, name: n})
