"""A table whose columns' shapes are still to be chosen."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from mdaglib.core.arrays import Floats
from mdaglib.core.data import Dataset
from mdaglib.core.model import Component, Mixture
from mdaglib.learning.choice import best_of
from mdaglib.learning.initialisation import independent_component
from mdaglib.learning.settings import Settings
from mdaglib.selection.clock import Clock
from mdaglib.selection.default_prior import Pilot
from mdaglib.selection.records import ShapedFit
from mdaglib.selection.reshaping import Chooser
from mdaglib.selection.views import AMPLE, TRIAL, View, make_view
from mdaglib.shapes.shape import Menu, Shape, encode

Shapes = tuple[Shape, ...]

REMEMBERED_VIEWS, REMEMBERED_CELLS = 16, 10_000_000
"""The fits of a pool seldom have more choices of shapes. Each view holds a copy of the table."""

COMMON_POWERS = (1.0, 0.5, 0.0)
"""All the amounts as they are, as square roots, and as logarithms."""

FILLING_STEPS = 4
"""Times that gaps and intervals are filled in anew, when a mixture moves to other shapes."""

_OF_ROWS = ("_pilot", "chooser", "initial_shapes")


class Problem:
    def __init__(
        self,
        data: Dataset,
        settings: Settings,
        menus: Sequence[Menu],
        clock: Clock,
        learn_shapes: bool = True,
    ) -> None:
        """`data` is in the table's units, and `menus` has one for each continuous variable.

        Unless `learn_shapes`, each keeps the first on its menu.
        """
        self.data = data
        self.settings = settings
        self.menus = menus
        self.clock = clock
        self.learn_shapes = learn_shapes
        room = min(REMEMBERED_VIEWS, 1 + REMEMBERED_CELLS // (len(data) * data.n_variables))
        self.view = lru_cache(room)(self._view)

    def __reduce__(self) -> tuple[type, tuple]:
        """Another process makes its own views."""
        return Problem, (self.data, self.settings, self.menus, self.clock, self.learn_shapes)

    def _view(self, shapes: Shapes) -> View:
        if self.view.cache_info().maxsize == 1:  # there is no room for two, even for a moment
            self.view.cache_clear()
        scale = self._pilot.scale if self.settings.prior is None else None
        return make_view(self.data, self.settings, shapes, scale, self.clock)

    @cached_property
    def _pilot(self) -> Pilot:
        return Pilot(encode(self.data, self.initial_shapes)[0])

    def of(self, data: Dataset, settings: Settings | None = None) -> "Problem":
        """The same problem on other rows."""
        return Problem(data, settings or self.settings, self.menus, self.clock, self.learn_shapes)

    def under(self, settings: Settings) -> "Problem":
        """The same rows, with what has been worked out from them alone."""
        other = self.of(self.data, settings)
        vars(other).update({name: vars(self)[name] for name in _OF_ROWS if name in vars(self)})
        return other

    def sample(self, n_rows: int, rng: np.random.Generator) -> "Problem":
        """The problem on at most so many of its rows."""
        if len(self.data) <= n_rows:
            return self
        rows, weights = self.data.thinned(n_rows, rng.random())
        return self.of(replace(self.data.take(rows), weights=weights, whole=self.data.whole))

    def scored(self, fit: ShapedFit) -> ShapedFit:
        """A fit to any rows of the table, as it stands on these."""
        return self.view(fit.shapes).score(fit.mixture)

    def relearned(self, fit: ShapedFit) -> ShapedFit:
        """A fit to any rows of the table, after more learning on these."""
        return self.view(fit.shapes).learn(fit.mixture, AMPLE)

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.data, self.menus if self.learn_shapes else ())

    @property
    def has_fixed_statistics(self) -> bool:
        """Whether one component's statistics are the same under every model."""
        if self.chooser.columns or self.settings.noise is not None:
            return False
        return self.view(self.initial_shapes).data.is_complete

    @cached_property
    def initial_shapes(self) -> Shapes:
        """The best shapes for independent columns, in one population or in each label's."""
        simplest, labels = [menu[0] for menu in self.menus], self.data.labels
        groups = np.zeros(len(self.data), np.int64) if labels is None else labels + 1
        return self.chooser.given_labels(simplest, groups)

    def best_shapes(self, fit: ShapedFit) -> Shapes:
        """For each column, the shape that best suits the fit and the other columns as they are."""
        return self.chooser.given_mixture(fit.shapes, fit.mixture)

    def with_joint_changes(self, fit: ShapedFit) -> ShapedFit:
        """The fit, after each change of shapes that raises its score in a trial.

        `best_shapes` would never propose these, as they pay only together or after a refit.
        """
        piled = tuple(self.chooser.inflated)
        for columns in dict.fromkeys([piled, *((j,) for j in piled)]):
            fit = best_of([fit, self._tried(fit, self.chooser.other_zeros(fit.shapes, columns))])
        if not self.chooser.columns:
            return fit
        for power in COMMON_POWERS:
            if (trial := self._tried(fit, self._with_power(fit, power))) is not fit:
                fit = best_of([fit, trial, self._tried(trial, self.best_shapes(trial))])
        return fit

    def _tried(self, fit: ShapedFit, shapes: Shapes) -> ShapedFit:
        if shapes == fit.shapes:
            return fit
        view, start = self.reshaped(fit, shapes)
        return view.learn(start, TRIAL)

    def _with_power(self, fit: ShapedFit, power: float) -> Shapes:
        """One power of every amount, as when all measure one thing's size."""
        return tuple(
            next((option for option in menu if option.is_power(power)), shape)
            for shape, menu in zip(fit.shapes, self.menus, strict=True)
        )

    def reshaped(self, fit: ShapedFit, shapes: Shapes) -> tuple[View, Mixture]:
        """A start with the fit's graphs and its division of the rows, under other shapes."""
        view = self.view(shapes)
        shares = self.view(fit.shapes).responsibilities(fit.mixture)
        return view, carried_over(view, fit.mixture, shares)


def carried_over(view: View, mixture: Mixture, shares: Floats) -> Mixture:
    """A mixture with this structure and shares of the rows, whatever view it came from."""
    fillers: Sequence[Component] = [independent_component(view.data)] * len(mixture.components)
    for _ in range(1 if view.data.is_complete else FILLING_STEPS):
        mixture = view.from_responsibilities(shares, fillers, mixture.structure)
        fillers = mixture.components
    return mixture
