"""What a caller gives to a query: its checks, and its meaning as cells."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from mdaglib.columns.frames import limit_sides, numbers
from mdaglib.columns.gaps import is_gap
from mdaglib.columns.labels import label_cells
from mdaglib.columns.names import counted, find_column, listing
from mdaglib.columns.rules import Cells, Lookup
from mdaglib.columns.schema import Ceiling, Column, Label, Schema
from mdaglib.core.arrays import Floats
from mdaglib.errors import MDAGError, warn
from mdaglib.learning.choice import size
from mdaglib.queries.predictor import Predictor
from mdaglib.queries.summaries import STATISTICS
from mdaglib.selection.records import ShapedFit, shapes_of
from mdaglib.shapes.shape import encode_range


def read_rows(
    predictor: Predictor, frame: pd.DataFrame, labels: pd.Series | None = None
) -> tuple[Cells, Floats]:
    """Screened cells, and what to add to their log densities. Noise takes wild cells, if it can."""
    fenced = predictor.average.fits[0].mixture.noise is None
    schema = predictor.schema
    cells, extra = schema.screen(schema.without_partial_totals(schema.read(frame)), fenced)
    if labels is not None:
        cells[Label()] = label_cells(labels, schema.labels)
    return cells, extra


def score_rows(predictor: Predictor, X: Any) -> Floats:
    cells, extra = read_rows(predictor, predictor.schema.align(X))
    return predictor.log_density(cells) + extra


def answer_query(predictor: Predictor, column: Hashable, given: Any) -> pd.Series | pd.DataFrame:
    schema = predictor.schema
    target = find_target(predictor, column)
    labels = pd.Index(target.states or STATISTICS, tupleize_cols=False)
    if given is None or isinstance(given, Mapping):
        cells = _stated(predictor, target, given or {})
        return pd.Series(_distribution(predictor, cells, target)[0], labels, name=target.name)
    if isinstance(given, pd.Series):  # a row of a table
        return answer_query(predictor, column, given.to_frame().T).iloc[0].rename(target.name)
    if np.isscalar(given):
        raise MDAGError(f"given must be a dict from columns to values, or a table; got {given!r}.")
    frame = schema.align(given, partial=True)
    ignored = restating(schema, target.name)
    names = {each.name for each in schema.columns}
    absent = names - {*frame.columns, *ignored, *(each.name for each in schema.set_aside)}
    if absent and (unknown := [name for name in frame.columns if name not in names]):
        warn(f"given has columns that the model lacks, which are ignored: {listing(unknown)}.")
    cells = read_rows(predictor, frame.loc[:, [name not in ignored for name in frame.columns]])[0]
    return pd.DataFrame(_distribution(predictor, cells, target), frame.index, labels)


def _distribution(predictor: Predictor, cells: Cells, target: Column) -> Floats:
    found = predictor.distribution(cells, target)
    if never := int(np.isnan(found[:, 0]).sum()):
        rows = "there" if len(found) == 1 else f"in {counted(never, 'row')}"
        warn(f"{target.name!r} is skipped {rows}, so it has no distribution, and that is NaN.")
    return found


def read_given(predictor: Predictor, given: Mapping[Any, Any]) -> Cells:
    """Values that were named one by one, as one row. Two limits for a number are a range."""
    if not hasattr(given, "items"):
        raise MDAGError(f"given must be a dict from column names to values; got {given!r}.")
    schema = predictor.schema
    given = {name: value for name, value in given.items() if not _says_nothing(schema, name, value)}
    columns = {column.name: column for column in schema.columns}
    for name, value in given.items():
        if name not in columns:
            raise MDAGError(f"given names {name!r}, which is not one of the model's columns.")
        column = columns[name]
        for noun, values in ("categories", column.states), ("values", column.codes):
            if values and value not in values:
                raise MDAGError(
                    f"given sets {name!r} to {value!r}; its {noun} are {listing(values)}."
                )
        if column in schema.set_aside and value != column.constant:
            raise MDAGError(f"given sets {name!r}, which takes no part in the model.")
    ranges = {
        name: _ends(predictor, name, value)
        for name, value in given.items()
        if isinstance(value, tuple) and columns[name].states is None
    }
    given |= {name: f">{low!r}" for name, (low, _) in ranges.items()}
    row = pd.DataFrame({name: [value] for name, value in given.items()}, index=[0])
    ceilings = {Ceiling(name): np.array([high]) for name, (_, high) in ranges.items()}
    return schema.screen(schema.read(row) | ceilings, fenced=False)[0]


def _says_nothing(schema: Schema, name: Hashable, value: Any) -> bool:
    if pd.isna(value) is True:
        return True
    column = schema.by_name.get(name)
    if column and np.isscalar(value) and is_gap(value, column.missing, column.states or ()):
        warn(f"given sets {name!r} to {value!r}, which marks a gap, so that is left open.")
        return True
    return False


def _ends(predictor: Predictor, name: Hashable, limits: tuple) -> tuple[float, float]:
    cells = pd.Series(limits, name=name, dtype=object)
    sides = limit_sides(cells)
    if sides is None or sorted(sides) != [-1, 1]:
        raise MDAGError(
            f"given sets {name!r} to {listing(limits)}. Give one value, or a range as two limits "
            "such as '>20' and '<30'."
        )
    low, high = numbers(cells)[np.argsort(-sides)].reshape(2, 1)
    shapes = zip(predictor.schema.continuous, shapes_of(predictor.average.fits[0]), strict=True)
    ends = [encode_range(shape, low, high) for variable, shape in shapes if variable.name == name]
    if not all(start < end for start, end in [(low, high), *ends]):
        raise MDAGError(f"given sets {name!r} to {listing(limits)}, and no value is both.")
    return low.item(), high.item()


def find_target(predictor: Predictor, column: Any) -> Column:
    """The column or hidden variable of that name, if it has a distribution."""
    schema = predictor.schema
    fits = predictor.average.fits
    if not isinstance(column, Hashable):
        raise MDAGError(f"query takes the name of one column; got {column!r}.")
    known = {each.name: each for each in (*schema.columns, *schema.variables)}
    if column not in known:
        spelled = {str(name): name for name in known}
        column = spelled[find_column(str(column), spelled, "query")]
    target = known[column]
    if column not in schema.numbering and not target.rule:
        reason = f" ({target.reason})" if target.reason else ""
        raise MDAGError(f"{column!r} was set aside{reason}, so the model says nothing about it.")
    if target.hidden and (len(fits) > 1 or size(fits[0]) > 1):
        raise MDAGError(
            f"{column!r} is hidden, and its values mean something else in each component and in "
            "each averaged fit. It can be queried only in a model of one component."
        )
    return target


def _stated(predictor: Predictor, target: Column, given: Mapping[Any, Any]) -> Cells:
    """Those values for a query, where none may be ignored without a word."""
    for name, value in given.items():
        if pd.api.types.is_list_like(value) and not isinstance(value, tuple):
            raise MDAGError(f"given sets {name!r} to several values. Pass a DataFrame for that.")
    if pd.isna(given.get(target.name)) is not True:
        raise MDAGError(f"given sets {target.name!r}, which is the column asked for. Leave it out.")
    schema = predictor.schema
    cells = read_given(predictor, given)
    fit = predictor.average.fits[0]
    for skip in target.skips:
        if not target.skipped and skip.holds(schema.with_derived(cells)).any():
            warn(f"{target.name!r} was never seen where {skip.words}, so this is an extrapolation.")
    for name, rule in schema.rules.items():
        sources = rule.gather(cells)
        if isinstance(rule, Lookup) and not np.isnan(sources).all():  # fill the rest in every way
            sources = np.where(np.isnan(sources), rule.keys, sources)
        if rule.contradicts(sources, cells[name]).all():
            raise MDAGError(
                f"given sets {name!r} to a value that the others rule out: it {rule.describe()}."
            )
    for variable, shape in zip(schema.continuous, shapes_of(fit), strict=True):
        if shape.levels and shape.encode(cells[variable.name]).log_factors.any():
            warn(
                f"given sets {variable.name!r} to none of its levels, {listing(shape.levels)}, "
                "so the nearest is taken."
            )
    if fit.mixture.noise is None:
        for column in schema.columns:
            if column.fence is not None and column.fence.excludes(cells[column.name]).any():
                warn(f"given sets {column.name!r} to a wild value, which is treated as missing.")
                cells[column.name] = np.full(1, np.nan)
    return cells


def restating(schema: Schema, name: Hashable) -> set[Hashable]:
    """A column, any that it is a copy of, and all that is derived from those."""
    while name in schema.rules and schema.rules[name].is_copy:
        (name,) = schema.rules[name].sources
    found = {name}
    for derived, rule in schema.rules.items():
        if found.intersection(rule.sources):
            found.add(derived)
    return found


def check_component(component: Any, count: int, noise: bool) -> None:
    """Require the number of one of `count` components, or with `noise` also -1."""
    whole = isinstance(component, Integral) and not isinstance(component, bool)
    if not whole or not -noise <= component < count:
        numbers = "0" if count == 1 else f"a whole number from 0 to {count - 1}"
        raise MDAGError(
            f"component must be {numbers}{', or -1 for noise' * noise}; got {component!r}."
        )


def one_component(fit: ShapedFit, component: int) -> ShapedFit:
    """The fit with all its weight on one component, which keeps its number."""
    mixture = fit.mixture
    check_component(component, len(mixture.components), mixture.noise is not None)
    return replace(fit, mixture=replace(mixture, weights=np.eye(len(mixture.weights))[component]))
