"""A fitted mixture's attributes and queries. `MDAG` adds fitting; the command needs only this."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Self

import networkx as nx
import numpy as np
import pandas as pd

from mdaglib.columns.decisions import decision_table
from mdaglib.columns.filling import fill_gaps
from mdaglib.columns.labels import row_labels
from mdaglib.columns.schema import Schema
from mdaglib.columns.shape_table import shape_table
from mdaglib.columns.weights import effective_weights, row_weights
from mdaglib.core.arrays import Bools, Floats, Ints
from mdaglib.errors import check_choice, check_count, warn
from mdaglib.estimators.arguments import PREDICTIVES, Parameters, RandomState, make_seed
from mdaglib.estimators.fitted import (
    FittedModel,
    size_distribution,
    stability_table,
    start_table,
    support_table,
)
from mdaglib.learning.loop import Phase
from mdaglib.queries.checking import check_table, compare
from mdaglib.queries.evidence import answer_query, one_component, read_given, read_rows, score_rows
from mdaglib.queries.imputation import Incomplete, note_omitted_arcs
from mdaglib.queries.predictor import Predictor
from mdaglib.selection.overlap import stand_apart
from mdaglib.selection.records import Stability, shapes_of
from mdaglib.storage.model_file import FilePath
from mdaglib.storage.models import write_mixture

_IMPROPER = (
    "The model has no resamples, so these draws leave out the uncertainty of its parameters and "
    "arcs, and intervals made from them will be too narrow. Fit it with resamples='auto' "
    "(--resamples auto)."
)


class Base(Parameters):
    """What every fitted estimator shares, apart from scikit-learn, which is slow to import."""

    @property
    def _posterior(self) -> bool:
        """`predictive` may be changed after fitting."""
        check_choice("predictive", self.predictive, PREDICTIVES)
        return self.predictive == "posterior"

    def _viewed(self, model: FittedModel) -> FittedModel:
        """`average` may be switched off, and on again, after fitting."""
        return model if self.average or model.support is None else model.best_alone

    def _saved(self, model: FittedModel, notes: dict[str, Any] | None) -> FittedModel:
        """With the arguments that may have been changed after fitting."""
        model = self._viewed(model)
        arguments = {**model.arguments, "predictive": self.predictive}
        return replace(model, arguments=arguments, notes=model.notes if notes is None else notes)

    def _describe_input(self, schema: Schema) -> None:
        self.columns_ = [column.name for column in schema.table_columns]
        self.subjects_ = schema.subjects
        self.n_features_in_ = len(self.columns_)
        if schema.named and all(isinstance(name, str) for name in self.columns_):
            self.feature_names_in_ = np.array(self.columns_, dtype=object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_


class Model(Base):
    def _adopt(self, model: FittedModel) -> Self:
        schema = model.schema
        fit = model.fits[0]
        self._model = model
        self._describe_input(schema)
        self.continuous_columns_ = schema.continuous_names
        self.categories_ = {c.name: list(c.states) for c in schema.columns if c.states}
        self.set_aside_ = {column.name: column.constant for column in schema.set_aside}
        self.set_aside_reasons_ = {column.name: column.reason for column in schema.set_aside}
        self.derived_ = {c.name: list(c.rule.sources) for c in schema.columns if c.rule}
        self.hidden_ = {
            v.name: len(v.states) if v.states else "continuous"
            for v in schema.variables
            if v.hidden
        }
        self.n_components_ = len(fit.mixture.components)
        self.label_components_ = {label: c for c, label in enumerate(schema.labels)}
        self.weights_ = fit.mixture.weights.copy()
        self.cs_score_ = fit.cs_score
        self.n_parameters_ = fit.mixture.n_parameters
        self.converged_ = bool(fit.converged) and not model.cut_short
        self.cut_short_ = model.cut_short
        self.history_ = pd.DataFrame(fit.history, columns=Phase._fields)
        self.selection_ = model.selection_table()
        self.n_samples_ = model.n_samples
        self.n_observed_ = model.descriptives.table(schema) if model.descriptives else None
        self.n_resamples_ = model.resampling.count if model.resampling else 0
        self.notes_ = model.notes
        return self

    @property
    def _fitted(self) -> FittedModel:
        return self._viewed(self._model)

    @property
    def _predictor(self) -> Predictor:
        return self._fitted.predictor(self._posterior)

    @property
    def shapes_(self) -> pd.DataFrame:
        """A row per column: its `shape` and `description`; its `least` and `most` possible values
        and the `step` between them; and the `power` of its scale, which is 0 for a logarithm.
        """
        return shape_table(self._fitted.schema, shapes_of(self._fitted.fits[0]))

    @property
    def decisions_(self) -> pd.DataFrame:
        """All that was decided about the columns before the search, as `mdag inspect` shows it.

        A row has the `column`, the `kind` of decision, its `standing` (stated, found or suggested),
        the `reason`, the `flag` that states it and the one that would `overrule` it.
        """
        return decision_table(self._fitted.schema.decisions)

    @property
    def roles_(self) -> pd.Series:
        """For each modelled column, what the components share of it, given its parents.

        "common": everything. "shifted": all but the intercept. "own": nothing. The columns that
        are not common define the components.
        """
        roles = self._fitted.roles
        index = pd.Index(list(roles), name="column", tupleize_cols=False)
        return pd.Series(list(roles.values()), index, name="role")

    @property
    def overlap_(self) -> pd.DataFrame:
        """For two components, the chance that a row of the smaller would be drawn into the other.

        It is 0 if no training row could belong to both, and 0 on the diagonal.
        """
        return pd.DataFrame(self._fitted.overlap.copy()).rename_axis("component")

    @property
    def distinct_(self) -> Bools:
        """Whether each component overlaps every other by under 0.1, and so is a subpopulation."""
        return stand_apart(self._fitted.overlap)

    @property
    def means_(self) -> Floats:
        """Each component's mean of `continuous_columns_`; shape (k, n)."""
        return self._fitted.moments[0]

    @property
    def covariances_(self) -> Floats:
        """Each component's covariance of `continuous_columns_`; shape (k, n, n)."""
        return self._fitted.moments[1]

    @property
    def state_probabilities_(self) -> dict[Hashable, Floats]:
        """For each discrete column, each component's distribution; shape (k, states)."""
        return {name: self._fitted.moments[2][name] for name in self.categories_}

    @property
    def graphs_(self) -> list[nx.DiGraph]:
        """Each component's DAG. An arc has `strength`, `sign` and `directed`.

        `directed` is False where an equivalent DAG has the arc the other way round. An arc is
        marked `by_knowledge` if its direction follows from tiers, covariates or stated arcs, and
        `by_prior` if only `arc_prior` keeps it.
        """
        return self._fitted.graphs

    @property
    def cpdags_(self) -> list[nx.DiGraph]:
        """Each component's equivalence class, with an unoriented arc in both directions."""
        return self._fitted.cpdags

    @property
    def arc_support_(self) -> pd.DataFrame:
        """For each component and pair of columns, the share of the refits that join them.

        `direction_support` and `reverse_support` are the shares in which the arc is identified as
        running from `parent` to `child`, and back. `differs` says whether the link is firmly other
        than in some other component. Without resamples, the averaged fits count for `support`.
        """
        if self._fitted.arc_support is None:
            raise AttributeError(
                "arc_support_ needs a model fitted with resamples or average=True."
            )
        return support_table(self._fitted)

    @property
    def stability_(self) -> pd.DataFrame:
        """For each component, the mean Jaccard index of its rows and its match's in whole searches
        on 80% of the rows, and the share of them that `found` it, with an index of 0.75 or more.
        """
        return stability_table(self._stability("stability_"))

    @property
    def k_distribution_(self) -> pd.Series:
        """The share of those searches that chose each number of components."""
        return size_distribution(self._stability("k_distribution_"))

    @property
    def start_agreement_(self) -> pd.DataFrame:
        """For each of those searches: the adjusted Rand index (`ari`) of its labels and the
        model's, and the `shortfall` of its score from the model's once it has seen all the rows.
        """
        return start_table(self._stability("start_agreement_"))

    def _stability(self, attribute: str) -> Stability:
        if self._fitted.stability is None:
            raise AttributeError(f"{attribute} needs a model fitted with resamples.")
        return self._fitted.stability

    def score_samples(self, X: Any) -> Floats:
        """The log density of each row's observed values; shape (rows,)."""
        return score_rows(self._predictor, X)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The mean log density of the rows (the paper's Equation 12), by their weights if any."""
        densities = self.score_samples(X)
        weights = row_weights(sample_weight, len(densities))
        return float(np.average(densities[weights > 0], weights=weights[weights > 0]))

    def predict_proba(self, X: Any, *, labels: Any = None) -> Floats:
        """Each component's probability for each row, with any noise component's last.

        `labels` are as in `fit`. Without them, every row is judged by its columns alone.
        """
        predictor = self._predictor
        frame = predictor.schema.align(X)
        cells = read_rows(predictor, frame, row_labels(labels, X, frame.index))[0]
        return predictor.responsibilities(cells)

    def predict(self, X: Any, *, labels: Any = None) -> Ints:
        """Each row's most probable component, or -1 for noise; or the one that its label names."""
        return self._numbered(self.predict_proba(X, labels=labels).argmax(axis=1))

    def query(self, column: Hashable, given: Any = None) -> Any:
        """The distribution of one column, given the values of others.

        For a category, a Series with the probability of each. For a number, a Series with its
        mean, sd, 2.5%, 25%, 50%, 75% and 97.5%, in the table's own units. For a skipped column it
        is that among those who are asked.

        `given` is a dict from columns to values; or a table, for which the result is a DataFrame
        with one such row per row. In a table, the cells of `column` itself are ignored, and so are
        those of its copies and of all that is derived from it.
        """
        return answer_query(self._predictor, column, given)

    def sample(
        self,
        n: int = 1,
        given: Mapping[Any, Any] | None = None,
        random_state: RandomState = None,
        component: int | None = None,
    ) -> tuple[Any, Ints]:
        """Draw `n` rows, and return them with their components (-1 for noise).

        `given` fixes some columns' values, and the rest are drawn conditionally on them. A number
        may have a limit such as ">20" in place of a value, or a range such as (">20", "<30").
        `component` draws from that component alone, which in an average is the best fit's.
        """
        model = self._fitted
        check_count("n", n, 1)
        rng = self._rng(random_state)
        fits = model.fits if component is None else [one_component(model.fits[0], component)]
        predictor = model.predictor(self._posterior, fits)
        if given is not None and len(given):
            known = read_given(predictor, given)
            cells, labels = predictor.draw(known, n, rng, equal_say=False)
            rows = model.schema.write(
                cells, [c for c in dict(given) if not np.isnan(known.get(c, 0))]
            )
        else:
            cells, labels = predictor.sample(n, rng)
            rows = model.schema.write(cells)
        return rows if model.schema.named else rows.to_numpy(copy=True), self._numbered(labels)

    def impute(
        self,
        X: Any,
        draws: int | None = None,
        random_state: RandomState = None,
        *,
        labels: Any = None,
    ) -> Any:
        """A copy of `X` with its gaps filled: posterior means, as possible values, and each row's
        likeliest combination of categories. What never changes within a subject is filled alike.

        With `draws`, a list of that many copies, each filled by a joint draw. Each copy takes its
        parameters from another refit, so a model needs `resamples` for proper multiple imputation.
        Those have graphs as dense as the rows can bear, and a warning names the links they lack.

        With `labels`, as in `fit`, a row whose group is known is filled from its component.
        """
        model = self._fitted
        aligned = model.schema.align(X)
        table = Incomplete(self._predictor, aligned, row_labels(labels, X, aligned.index))
        if draws is None:
            return fill_gaps(X, aligned, model.schema.write(table.central(self._predictor)))
        check_count("draws", draws, 1, "None")
        rng = self._rng(random_state)
        sources = [model.fits]
        if model.resampling is None:
            warn(_IMPROPER)
        else:
            refits = model.resampling.fits
            note_omitted_arcs(model.schema, refits, table.cells)
            sources = [(refits[b],) for b in rng.permutation(len(refits))[:draws]]
        copies: list[Any] = [None] * draws
        for turn, fits in enumerate(sources):
            places = range(turn, draws, len(sources))
            predictor = model.predictor(self._posterior, fits)
            drawn = model.schema.write(table.drawn(predictor, len(places), rng))
            for start, place in enumerate(places):
                copy = drawn.iloc[start :: len(places)].reset_index(drop=True)
                copies[place] = fill_gaps(X, aligned, copy)
        return copies

    def check(self, X: Any, sample_weight: Any = None) -> pd.DataFrame:
        """Compare each modelled column of `X` with the model's draws.

        A row per column: its `n` values; the `distance`, which is the largest gap between the two
        in a share of rows; and whether that is a `misfit`, above the `threshold` for its n. Give
        the `sample_weight` that the fit had.
        """
        schema = self._fitted.schema
        frame = schema.align(X)
        subjects = None if schema.subjects is None else frame.get(schema.subjects)
        weights = row_weights(sample_weight, len(frame))
        weights = effective_weights(weights, subjects, self._fitted.arguments["weighting"])[0]
        return check_table(compare(self._predictor, frame, weights))

    def save(self, path: FilePath, notes: dict[str, Any] | None = None) -> None:
        """Write the model as JSON, atomically. `notes` come back from `load` as `notes_`."""
        write_mixture(path, self._saved(self._model, notes))

    def _rng(self, random_state: RandomState) -> np.random.Generator:
        return np.random.default_rng(
            make_seed(self.random_state if random_state is None else random_state)
        )

    def _numbered(self, components: Ints) -> Ints:
        return np.where(components == self.n_components_, -1, components)
