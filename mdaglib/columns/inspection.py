"""Reading a schema off a training table."""

from collections.abc import Collection, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from mdaglib.columns import policy
from mdaglib.columns.frames import factorised, limit_sides, numbers
from mdaglib.columns.names import listing, plain
from mdaglib.columns.rules import Cells
from mdaglib.columns.schema import Column, Schema, Side
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError, warn
from mdaglib.limits import MAX_MAGNITUDE, MAX_STATES

Inspected = tuple[Column, Floats | None]  # a column that is set aside has no cells

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_LABELS = ("boolean", "bytes", "string", "mixed", "mixed-integer")


def inspect_columns(
    frame: pd.DataFrame,
    named: bool,
    discrete: Any,
    keep_constants: bool,
    kept: Collection[Hashable] = (),
    subjects: Hashable = None,
) -> tuple[Schema, Cells]:
    """Type each column by the policy, set some aside, and read the others' cells.

    No guess sets aside a column in `discrete` or `kept`, nor a number if the table has no names.
    A constant number has no scale, so it has no density either, and any stand-in would sway the
    number of components. With a prior from the user (`keep_constants`) every number stays.
    """
    policy.check_width(frame.shape[1])
    declared = _declared(discrete, frame.columns)
    kept = {*kept, *frame.attrs.get(policy.KEPT, ())}
    columns: list[Column] = []
    cells: Cells = {}
    for label, values in frame.items():
        name = plain(label)
        verdict = policy.judge_type(values)
        if name == subjects:
            states = None if values.dtype.kind in "fiu" else ()
            column = Column(name, states, reason=policy.SUBJECTS.reason)
            read = None
        elif verdict == policy.EMPTY:
            column = Column(name, reason=policy.EMPTY.reason)
            read = None
        elif name in declared or verdict == policy.CATEGORY:
            ordered = (
                values.dtype.ordered if isinstance(values.dtype, pd.CategoricalDtype) else None
            )
            column, read = _discrete_column(name, *factorised(values), ordered)
        elif verdict is not None and name not in kept:
            column = Column(name, (), reason=verdict.reason)
            read = None
        elif _is_numeric(values):
            guess = named and not keep_constants and name not in kept
            column, read = _number_column(name, values, guess, keep_constants)
        elif (sides := limit_sides(values)) is not None and _are_measurements(name, values):
            column, read = _number_column(name, values, False, keep_constants)
            cells |= {} if read is None else {Side(name): sides}
        else:
            column, read = _label_column(name, values, guess=name not in kept)
        columns.append(replace(column, dtype=None if Side(name) in cells else _type_name(values)))
        if read is not None:
            cells[name] = read
    variables = tuple(column for column in columns if column.name in cells)
    schema = Schema(tuple(columns), variables, named)
    if not variables:
        raise MDAGError(
            f"No column varies in the {len(frame)} sample(s) given, or none is fit to model, so "
            f"there is nothing to learn. {_account(schema.set_aside)}"
        )
    if unasked := [column for column in schema.set_aside if column.name != subjects]:
        warn(_account(unasked))
    return schema, cells


def _type_name(values: pd.Series) -> str | None:
    """The name of a type that samples should have, and would not get by themselves."""
    return None if values.dtype == object or policy.is_categorical(values) else str(values.dtype)


def _account(set_aside: list[Column], most: int = 20) -> str:
    """Why columns take no part, and how to bring back those that a guess left out."""
    reasons = ", ".join(f"{column.name!r} ({column.reason})" for column in set_aside[:most])
    more = f" and {len(set_aside) - most:,} more" if len(set_aside) > most else ""
    account = f"These columns take no part in the model: {reasons}{more}."
    guessed = [c for c in set_aside if c.constant is None and c.reason != policy.EMPTY.reason]
    if guessed:
        account += " To model one as categories, name it in discrete=[...]."
    if names := [column.name for column in guessed if column.states is None]:
        account += (
            f" To model one as a number, give it a shape: shapes={{{names[0]!r}: 'gaussian'}}."
        )
    return account


def _is_numeric(values: pd.Series) -> bool:
    if values.dtype.kind in "fiu":
        return True
    kind = types.infer_dtype(values, skipna=True)
    if kind not in _NUMBERS + _LABELS:
        raise MDAGError(
            f"Column {values.name!r} holds {kind} values. Convert it to numbers, leave it out, or "
            "name it in discrete=[...] to treat each value as a category."
        )
    if kind.startswith("mixed") and kind not in _NUMBERS:
        # Numbers with gaps of several types, or truth values; `numbers` names anything else.
        return not any(isinstance(value, str) for value in factorised(values)[1])
    return kind in _NUMBERS


def _are_measurements(name: Hashable, values: pd.Series) -> bool:
    """Whether a column that has cells such as "<5" holds numbers, and not bands or answers."""
    found, states = factorised(values)
    is_mixed = not all(isinstance(state, str) for state in states)
    return is_mixed or _judge_labels(name, found, states) == policy.NUMBER


def _number_column(
    name: Hashable, values: pd.Series, guess: bool, keep_constant: bool
) -> Inspected:
    floats = numbers(values)
    seen = floats[~np.isnan(floats)]
    long = guess and seen.min() >= 0 and seen.max() >= policy.LONG_INTEGER
    if long and types.infer_dtype(values, skipna=True) == "integer":
        verdict = _judge_labels(name, *factorised(values))
        if verdict == policy.CATEGORY:
            return _discrete_column(name, *factorised(values))
        if verdict.kind == "left out" and values.nunique() > 1:
            return Column(name, reason=verdict.reason), None
    if policy.is_constant(seen):
        if keep_constant:
            return Column(name), floats
        value = float(seen.min())
        return Column(name, constant=value, reason=policy.constant(value).reason), None
    if guess and (verdict := policy.judge_numbers(name, seen)).kind == "left out":
        return Column(name, reason=verdict.reason), None
    if (width := seen.max() - seen.min()) < 1 / MAX_MAGNITUDE:
        raise MDAGError(
            f"Column {name!r} varies by only {width:g}, too little to square. Rescale it."
        )
    return Column(name), floats


def _label_column(name: Hashable, values: pd.Series, guess: bool) -> Inspected:
    found, states = factorised(values)
    verdict = _judge_labels(name, found, states)
    if verdict == policy.NUMBER or types.infer_dtype(values, skipna=True).startswith("mixed"):
        _refuse_numbers_among_texts(name, states)
    if guess and len(states) == 1:
        reason = policy.constant(states[0]).reason
        return Column(name, tuple(states), constant=states[0], reason=reason), None
    if guess and verdict.kind == "left out":
        return Column(name, (), reason=verdict.reason), None
    return _discrete_column(name, found, states)


def _judge_labels(name: Hashable, found: Ints, states: list[Any]) -> policy.Verdict:
    texts = pd.Series([str(state) for state in states], dtype=object)
    bare = texts.str.replace(policy.LIMIT_SIGN, "", regex=True)
    readable = pd.to_numeric(bare, errors="coerce").notna().to_numpy()
    return policy.judge_texts(name, texts, np.bincount(found[found >= 0]), readable)


def _refuse_numbers_among_texts(name: Hashable, states: list[Any]) -> None:
    """A program's text stays text, so a few numbers that are written as text are categories."""
    numeric = pd.to_numeric(pd.Series(states, dtype=object), errors="coerce").notna()
    only_text = all(isinstance(state, str | bytes) for state in states)
    if only_text and (numeric.sum() <= policy.FEW_VALUES or numeric.mean() < policy.MOSTLY):
        return
    strays = [state for state, number in zip(states, numeric, strict=True) if not number]
    problem = f"numbers and also {listing(strays)}" if strays else "numbers written as text"
    raise MDAGError(
        f"Column {name!r} holds {problem}. Convert it to numbers, or name it in "
        "discrete=[...] to treat each value as a category."
    )


def _declared(discrete: Any, names: pd.Index) -> Collection[Hashable]:
    if discrete is None:
        return ()
    if isinstance(discrete, str) or not isinstance(discrete, Collection):
        raise MDAGError(f"discrete must be a list of column names; got {discrete!r}.")
    for name in discrete:
        if isinstance(name, bool | np.bool_) or not isinstance(name, Hashable):
            raise MDAGError(f"discrete must list column names or positions; got {name!r}.")
    if unknown := [name for name in discrete if name not in names]:
        raise MDAGError(
            f"discrete names {listing(unknown)}, but the table's columns are {listing(names)}."
        )
    return set(discrete)


def _discrete_column(
    name: Hashable, found: Ints, states: list[Any], ordered: bool | None = None
) -> Inspected:
    """A pandas categorical, for which `ordered` is not None, keeps the order of its states."""
    if len(states) > MAX_STATES:
        raise MDAGError(
            f"Column {name!r} has {len(states)} categories, and the limit is {MAX_STATES}. "
            "Leave it out if it is an identifier or free text; otherwise merge its rare categories."
        )
    order = list(range(len(states)))
    if ordered is None:
        if all(isinstance(state, float) and state.is_integer() for state in states):
            states = [int(state) for state in states]  # a gap had turned them to floats
        try:
            order.sort(key=lambda place: states[place])
        except TypeError:
            order.sort(key=lambda place: repr(states[place]))
    column = Column(name, tuple(states[place] for place in order), ordered)
    return column, np.append(np.argsort(order), np.nan)[found]
