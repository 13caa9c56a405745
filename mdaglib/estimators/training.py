"""From a table and an estimator's arguments to a fitted model."""

from collections.abc import Callable, Hashable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.decisions import Decision
from mdaglib.columns.declared import Declarations
from mdaglib.columns.descriptives import Descriptives
from mdaglib.columns.frames import as_frame
from mdaglib.columns.labels import number_labels, row_labels
from mdaglib.columns.modelling import Training, model_columns
from mdaglib.columns.names import listing
from mdaglib.columns.notes import identity_note, notes
from mdaglib.columns.policy import check_width
from mdaglib.columns.portraits import portraits
from mdaglib.columns.schema import Schema
from mdaglib.columns.tiers import read_tiers
from mdaglib.columns.weights import row_weights
from mdaglib.core.arrays import Floats, Ints
from mdaglib.core.data import Dataset
from mdaglib.errors import Interrupted, MDAGError, warn
from mdaglib.estimators.arguments import (
    Arguments,
    check_arguments,
    check_room_for,
    is_auto,
    make_seed,
    make_settings,
)
from mdaglib.estimators.fitted import FittedModel
from mdaglib.estimators.knowledge import (
    check_hidden,
    column_names,
    known_directions,
    note_idle_knowledge,
)
from mdaglib.estimators.progress import progress_shown
from mdaglib.estimators.stated_arcs import stated_arcs
from mdaglib.learning.choice import size
from mdaglib.learning.schedule import parse_schedule
from mdaglib.queries.average import Average
from mdaglib.search.constraints import ROWS_PER_PARENT
from mdaglib.selection.averaging import arc_support, worth_averaging
from mdaglib.selection.clock import Clock, OutOfTime
from mdaglib.selection.codes import unordered
from mdaglib.selection.compiling import precompile
from mdaglib.selection.hidden import MOST_STATES, HiddenSearch, States
from mdaglib.selection.leaning import arcs_by_prior
from mdaglib.selection.outer import LAST_SAMPLE, OuterSearch, Progress
from mdaglib.selection.overlap import label_entropy, overlap
from mdaglib.selection.paper_search import PaperSearch
from mdaglib.selection.problem import Problem
from mdaglib.selection.records import ShapedFit, shapes_of, summarise
from mdaglib.selection.resampling import Refit, count_searches, default_resamples, pooled, refits
from mdaglib.selection.stability import CLEAR_LEAD, Checks, Rival
from mdaglib.selection.workers import Workers, one_blas_thread
from mdaglib.shapes.measure import PLAIN


def fit_table(arguments: Arguments, X: Any, sample_weight: Any, labels: Any) -> FittedModel:
    frame, named = as_frame(X)
    weights, known = row_weights(sample_weight, len(frame)), row_labels(labels, X, frame.index)
    training = prepare_table(arguments, frame, named, weights, labels=known)
    announce(training.schema)
    if named and isinstance(labels, pd.Series) and labels.name in frame.columns:
        warn(f"The table has a column {labels.name!r} too. If that holds the labels, leave it out.")
    return train(arguments, training)


def prepare_table(
    arguments: Arguments,
    frame: pd.DataFrame,
    named: bool,
    weights: Floats,
    classes: Ints | None = None,
    read: Sequence[Decision] = (),
    labels: pd.Series | None = None,
) -> Training:
    """Decide what each column is modelled as, without a word. Rows of no weight are dropped."""
    check_arguments(arguments)
    names: tuple[Hashable, ...] = ()
    if labels is not None:
        names, classes = number_labels(labels[weights > 0])
        check_room_for(names, arguments, bool((classes >= 0).all()))
    if not weights.all():
        frame, weights = frame[weights > 0], weights[weights > 0]
    has_prior = arguments["prior"] is not None
    column_names("discrete", arguments["discrete"])
    arcs = stated_arcs(arguments)
    hidden = check_hidden(arguments["hidden"], list(frame.columns))
    declared = Declarations(
        shapes="gaussian" if has_prior else arguments["shapes"],
        discrete=arguments["discrete"],
        required_arcs=arcs.required,
        forbidden_arcs=arcs.forbidden,
        tiers=read_tiers(arguments["tiers"], [*frame.columns, *hidden]),
        hidden=hidden,
        covariates=column_names("covariates", arguments["covariates"]),
        skipped=column_names("skipped", arguments["skipped"], list(frame.columns)),
        subjects=arguments["subjects"],
        weighting=arguments["weighting"],
        has_prior=has_prior,
        present=() if isinstance(arguments["shapes"], str) else list(arguments["shapes"]),
    )
    precompile()
    with one_blas_thread():
        training = model_columns(frame, named, weights, declared, unordered, classes, read)
    return training.labelled(names, classes) if names and classes is not None else training


def announce(schema: Schema, as_flags: bool = False) -> None:
    for note in notes(schema.decisions, as_flags):
        warn(note)


def train(arguments: Arguments, training: Training, learn_shapes: bool = True) -> FittedModel:
    """Unless `learn_shapes`, each variable keeps the first shape on its menu."""
    seed = make_seed(arguments["random_state"])
    hidden = check_hidden(arguments["hidden"], training.schema.by_name)
    check_width(len(training.schema.variables) + len(hidden))
    arguments = deepcopy(arguments)  # the model keeps them, and the caller's lists may change
    if arguments["arc_prior"] is not None:
        arguments = {**arguments, "arc_prior": stated_arcs(arguments).chances}
    k = training.data.n_labels if training.data.is_labelled else arguments["n_components"]
    most = arguments["max_components"]
    rows = len(training.data)
    if not is_auto(k) and k > rows:
        raise MDAGError(
            f"n_components={k} exceeds the {rows} distinct rows in the table "
            f"(n_samples={training.data.total:g}). Ask for fewer components, or for 'auto'."
        )

    clock = Clock(arguments["time_limit"])
    workers = Workers(arguments["n_jobs"])

    def begin(states: States) -> OuterSearch:
        schema = training.schema.with_hidden(states)
        sizes = [n for n in states.values() if n and n > 1]
        data = training.data.with_hidden(sizes, list(states.values()).count(None))
        menus = training.menus + ((PLAIN,),) * (data.n_continuous - len(training.menus))
        settings = make_settings(arguments, schema, data)
        if not search.tried:
            note_idle_knowledge(arguments, schema)
        problem = Problem(data, settings, menus, clock, learn_shapes)
        method = PaperSearch if arguments["init"] == "paper" else OuterSearch
        wanted, largest = (None, min(most, rows)) if is_auto(k) else (k, k)
        outer = method(problem, wanted, largest, seed, workers)
        if arguments["resamples"] and not search.automatic:
            checks_of(outer)
        return outer

    @cache
    def checks_of(outer: OuterSearch) -> Checks:
        count = count_searches(_count_resamples(arguments, outer))
        return Checks(outer, 0 if training.data.is_labelled else 1 if outer.most == 1 else count)

    search = HiddenSearch(hidden, begin)
    with clock.deferring_interrupts(), workers, progress_shown(arguments["verbose"]) as progress:
        try:
            search.run(progress)
            model = _conclude(arguments, training, search, cut_short=False)
            if arguments["resamples"]:
                conclude = partial(_conclude, arguments, training, search, cut_short=False)
                model = _resampled(model, checks_of(search.chosen()[1]), conclude, progress)
        except OutOfTime:
            seconds = arguments["time_limit"]
            warn(f"Stopped at time_limit={seconds:g} seconds, with the best model so far.")
            return _conclude(arguments, training, search, cut_short=True)
        except KeyboardInterrupt as interrupt:
            if not any(found.pool.fits for _, found in search.tried):
                raise
            model = _conclude(arguments, training, search, cut_short=True)
            raise Interrupted(model) from interrupt
    if clock.interrupted:  # after the last step that looks
        raise Interrupted(model)
    _warn_of_limits(model, search)
    return model


def _count_resamples(arguments: Arguments, search: OuterSearch) -> int:
    count = arguments["resamples"]
    return default_resamples(search.problem.data) if is_auto(count) else count


def _resampled(
    model: FittedModel, checks: Checks, conclude: Callable[[], FittedModel], progress: Progress
) -> FittedModel:
    """With its refits and its stability. When the time is up, those made so far count.

    If a search for stability finds a clearly better fit, that becomes the model, and only the
    other searches test it.
    """
    search, n_searches = checks.search, checks.count
    count = _count_resamples(model.arguments, search)
    known = known_directions(model.arguments, model.schema)

    def refit_all(fit: ShapedFit, found: list[Refit]) -> list[Refit]:
        view = search.problem.view(fit.shapes)
        for refit in refits(view, fit, known, count, search.seed, search.workers):
            found.append(refit)
            progress(f"resampled {len(found)} of {count} times", fit)
        return found

    refitted: list[Refit] = []
    rivals: list[Rival] = []
    stability = None
    try:
        if model.arguments["time_limit"] is None:  # or else the refits matter more
            search.workers.catch_up()
        refit_all(model.fits[0], refitted)
        for rival in checks.rivals:
            rivals.append(rival)
            progress(f"searched {len(rivals)} of {n_searches} subsamples", model.fits[0])
        stability = checks.stability(model.fits[0], rivals) if rivals else None
        may_change = len(rivals) > 1 and model.arguments["init"] != "paper"
        if stability and may_change and -stability.starts[:, 0].min() > CLEAR_LEAD:
            best = int(stability.starts[:, 0].argmin())
            search.adopt(rivals[best].relearned, progress)
            if (better := conclude()).fits[0] is not model.fits[0]:
                others = rivals[:best] + rivals[best + 1 :]
                again = refit_all(better.fits[0], [])
                model, refitted, stability = better, again, checks.stability(better.fits[0], others)
    except OutOfTime:
        warn(
            f"The time limit left room for {len(refitted)} of {count} resamples, and "
            f"{len(rivals)} of {n_searches} searches for stability."
        )
    if not refitted:
        return model
    fit = model.fits[0]
    if stability is None and rivals:
        stability = checks.stability(fit, rivals)
    return replace(
        model, resampling=pooled(search.problem.view(fit.shapes), fit, refitted, stability)
    )


def _conclude(
    arguments: Arguments, training: Training, search: HiddenSearch, cut_short: bool
) -> FittedModel:
    states, winner = search.chosen()
    data = winner.problem.data
    schema = training.schema.with_hidden(states)
    results = {found: found.result(cut_short) for _, found in search.tried if found.pool.fits}
    chosen = results[winner][0]
    alone = Average([chosen], arguments["predictive"] != "map")
    descriptives = _with_labels(_described(schema, data, alone), data, alone)
    if arguments["arc_prior"] is not None:
        by_prior = arcs_by_prior(winner.problem.view(chosen.shapes), chosen.mixture)
        descriptives = replace(descriptives, by_prior=by_prior)
    members = [chosen]
    support = None
    if arguments["average"]:
        support = arc_support(data, results[winner])
        members = worth_averaging(data, results[winner])
    selection = []
    for tried, found in search.tried:
        best = {size(fit): fit for fit in reversed(results.get(found, []))}
        for _, fit in sorted(best.items()):
            selection.append(summarise(fit, fit is chosen))
            selection[-1]["label_entropy"] = _label_entropy(found.problem.data, fit)
            if search.automatic:
                selection[-1]["states"] = [tried[name] for name in search.automatic]
    total = training.data.total
    n_samples = round(total) if abs(total - round(total)) < 1e-9 * total else total
    return FittedModel(
        schema,
        tuple(members),
        n_samples,
        arguments,
        selection,
        support,
        {},
        cut_short,
        descriptives,
    )


def _described(schema: Schema, data: Dataset, average: Average) -> Descriptives:
    (fit,) = average.fits
    k = size(fit)
    blocks = (slice(first, first + LAST_SAMPLE) for first in range(0, len(data), LAST_SAMPLE))
    labels = np.concatenate([average.labels(data.take(block)) for block in blocks])
    found = Descriptives.of(schema, data, shapes_of(fit), labels, k)
    if k == 1:
        return replace(found, overlap=np.zeros((1, 1)))
    rows = replace(data.sample(LAST_SAMPLE), whole=None)
    shares = average.responsibilities(rows.unlabelled)  # or known groups would never overlap
    likeliest = shares.argmax(axis=0)
    if rows.labels is not None:
        likeliest = np.where(rows.labels < 0, likeliest, rows.labels)
    rules = portraits(schema, rows, shapes_of(fit), likeliest, k)
    return replace(found, overlap=overlap(shares[:k], rows.weights), portraits=rules)


def _with_labels(found: Descriptives, data: Dataset, average: Average) -> Descriptives:
    if data.labels is None:
        return found
    known = data.take(data.labels >= 0)
    rows = replace(known.sample(LAST_SAMPLE), whole=None)
    borne_out = rows.weights @ (average.labels(rows.unlabelled) == rows.labels) / rows.total
    return replace(found, labelled=known.total / data.total, borne_out=float(borne_out))


def _label_entropy(data: Dataset, fit: ShapedFit) -> float:
    if len(fit.mixture.weights) == 1:
        return 0.0
    rows = replace(data.sample(LAST_SAMPLE), whole=None)
    shares = Average([fit], posterior=False).responsibilities(rows)
    return label_entropy(shares, rows.weights) * data.total / rows.total


def _warn_of_limits(model: FittedModel, search: HiddenSearch) -> None:
    arguments = model.arguments
    fit = model.fits[0]
    for name in search.automatic:
        if search.chosen()[0][name] == MOST_STATES:
            warn(f"{name!r} scored best with {MOST_STATES} states, the most that 'auto' tries.")
    if search.chosen()[1].wanted is None and size(fit) == arguments["max_components"] > 1:
        warn(
            f"The score was still rising at max_components={size(fit)}. Raise it to see whether "
            "more components fit better."
        )
    if empty := model.empty_components:
        warn(
            f"No row is likeliest in component {listing(empty)}, so the rows fill only "
            f"{size(fit) - len(empty)} of the {size(fit)}. The table may hold no more groups."
        )
    if not fit.converged and parse_schedule(arguments["schedule"]).phases is None:
        warn("Learning stopped at a cycle or at max_em_steps or max_phases, unconverged.")
    if model.near_identities:
        warn(identity_note(model.near_identities))
    searches = arguments["structure"] == "dag" and len(model.schema.variables) > 1
    if searches and arguments["prior"] is None and model.n_samples < ROWS_PER_PARENT:
        warn(
            f"The default prior allows no arcs in fewer than {ROWS_PER_PARENT} rows, and there "
            f"are {model.n_samples:g}. An explicit prior lifts that limit."
        )
