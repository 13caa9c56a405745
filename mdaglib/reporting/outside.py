"""Tables that relate the components to columns that the model has not seen."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mdaglib.columns import policy
from mdaglib.columns.frames import as_frame, factorised, numbers
from mdaglib.columns.gaps import with_gaps
from mdaglib.columns.names import listing, match_columns
from mdaglib.columns.weights import effective_weights, row_weights
from mdaglib.core.arrays import Floats
from mdaglib.errors import MDAGError, warn
from mdaglib.estimators.summary import summary_of
from mdaglib.queries.three_step import Labelled, membership_odds, outcome_means

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

MOST_LEVELS = 50


class _Outside(NamedTuple):
    name: Hashable
    levels: list[Any]  # [None] for a number
    values: Floats  # [row, level]: the number, or 0 and 1; NaN for a gap


def outcome_table(
    model: "Model", X: Any, outside: Any, sample_weight: Any = None, *, labels: Any = None
) -> pd.DataFrame:
    """Each outside column's mean, or its categories' shares, in each component.

    `outside` has the rows of `X`, and columns that the model has not seen. The estimates are
    corrected for misclassification by the BCH method, so a share can fall just outside 0 to 1.
    `p_value` is the column's: Wald's test that all components are alike. `n` rows had a value, and
    `n_missing` were overlooked. Give the `sample_weight` and `labels` that the fit had.
    """
    labelled, components, columns = _read(model, X, outside, sample_weight, labels)
    rows = []
    for name, levels, values in columns:
        seen = ~np.isnan(values[:, 0])
        found, p_value = outcome_means(labelled.take(seen), values[seen])
        rows += [
            (
                name,
                level,
                c,
                found.values[i, j],
                found.errors[i, j],
                p_value,
                seen.sum(),
                (~seen).sum(),
            )
            for j, level in enumerate(levels)
            for i, c in enumerate(components)
        ]
    fields = ["column", "level", "component", "estimate", "std_error", "p_value", "n", "n_missing"]
    return pd.DataFrame(rows, columns=fields).assign(
        level=pd.Series([r[1] for r in rows], dtype=object)
    )


def membership_table(
    model: "Model", X: Any, outside: Any, sample_weight: Any = None, *, labels: Any = None
) -> pd.DataFrame:
    """The regression of membership on all the outside columns, in log odds against component 0.

    It is corrected for misclassification (Vermunt 2010). A category's terms, such as "sex=male",
    are against its first level. `n` rows had every column, and `n_missing` were overlooked. The
    arguments are those of `outcome_table`.
    """
    labelled, components, columns = _read(model, X, outside, sample_weight, labels)
    seen = ~np.any([np.isnan(column.values[:, 0]) for column in columns], axis=0)
    terms, design = ["intercept"], [np.ones(seen.sum())]
    for name, levels, values in columns:
        if levels == [None]:
            own = [(str(name), values[seen, 0])]
        else:
            cells = zip(levels, values[seen].T, strict=True)
            own = [(f"{name}={level}", flags) for level, flags in cells if flags.any()][1:]
        for term, cell in own or [(str(name), design[0])]:
            terms.append(term)
            design.append(cell)
            _require_new(term, design)
    rows = []
    if len(components) > 1:
        found = membership_odds(labelled.take(seen), np.column_stack(design[1:]))
        p_values = 2 * ndtr(-np.abs(found.values / found.errors))
        rows = [
            (c, term, found.values[i, j], found.errors[i, j], p_values[i, j])
            for i, c in enumerate(components[1:])
            for j, term in enumerate(terms)
        ]
    table = pd.DataFrame(rows, columns=["component", "term", "estimate", "std_error", "p_value"])
    if len(unbounded := table["term"][table["std_error"].isna()].unique()):
        warn(
            f"The odds for {listing(unbounded)} have no finite estimate, as some component is "
            "ruled out there. They get no standard error. Merge rare categories, or leave that out."
        )
    return table.assign(n=seen.sum(), n_missing=(~seen).sum())


def _require_new(term: str, design: list[Floats]) -> None:
    columns = np.column_stack(design)
    if np.linalg.matrix_rank(columns / np.abs(columns).max(axis=0, initial=1e-300)) < len(design):
        raise MDAGError(
            f"In the {len(columns):,} rows that have every predictor, {term!r} is constant, or "
            "follows from those before it. Leave one out."
        )


def _read(
    model: "Model", X: Any, outside: Any, sample_weight: Any, labels: Any
) -> tuple[Labelled, list[int], list[_Outside]]:
    """The rows that have weight, the components' numbers, and the outside columns."""
    summary = summary_of(model)
    frame = summary.schema.align(X, partial=True)
    outside, named = as_frame(outside.to_frame() if isinstance(outside, pd.Series) else outside)
    if not named:
        raise MDAGError("outside must be a DataFrame, so that its columns have names.")
    if len(outside) != len(frame):
        raise MDAGError(f"outside has {len(outside):,} rows, but X has {len(frame):,}.")
    is_shuffled = frame.index.is_unique and frame.index.isin(outside.index).all()
    if isinstance(X, pd.DataFrame) and is_shuffled:
        outside = outside.loc[frame.index]
    modelled = [name for name in model.columns_ if name not in model.set_aside_]
    if seen := match_columns(modelled, outside.columns):
        raise MDAGError(
            f"The model has seen {listing(seen.values())}, so the components would differ there by "
            "construction. Fit it again without that."
        )
    weights = row_weights(sample_weight, len(frame))
    kept = weights > 0
    subjects = frame[model.subjects_][kept] if model.subjects_ in frame.columns else None
    weights, units = effective_weights(weights[kept], subjects, summary.arguments["weighting"])
    chances = model.predict_proba(X, labels=labels)[kept]
    components = [*range(model.n_components_), -1][: chances.shape[1]]
    if components[-1] == -1 and (chances.argmax(axis=1) < model.n_components_).all():
        chances, components = chances[:, :-1], components[:-1]  # no row is noise
    columns = [_column(name, cells) for name, cells in with_gaps(outside[kept], {}, {}).items()]
    return Labelled.of(chances, weights, units), components, columns


def _column(name: Hashable, cells: pd.Series) -> _Outside:
    verdict = policy.judge_type(cells)
    if verdict is not None and verdict.kind == "left out":
        raise MDAGError(f"The outside column {name!r} holds {verdict.reason}.")
    if verdict is None and cells.dropna().infer_objects().dtype.kind in "fiu":
        return _Outside(name, [None], numbers(cells)[:, None])
    codes, levels = factorised(cells)
    used = np.unique(codes[codes >= 0]).tolist()
    if len(used) > MOST_LEVELS:
        raise MDAGError(
            f"The outside column {name!r} has {len(used):,} categories, and the limit is "
            f"{MOST_LEVELS}. Convert it to numbers, or merge its rare categories."
        )
    if verdict is None:
        used.sort(key=lambda code: str(levels[code]))
    flags = np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.array(used))
    return _Outside(name, [levels[code] for code in used], flags)
