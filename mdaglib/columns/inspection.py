"""The first decisions on a table: each column's role, and the cells of those that are modelled."""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from mdaglib.columns import policy
from mdaglib.columns.decisions import Decision
from mdaglib.columns.declared import WORDS, Declarations
from mdaglib.columns.frames import factorised, limit_sides, numbers
from mdaglib.columns.names import counted, listing, plain
from mdaglib.columns.notes import notes
from mdaglib.columns.rules import Cells
from mdaglib.columns.schema import Column, Schema, Side
from mdaglib.columns.subjects import guess_subjects, nominees
from mdaglib.core.arrays import Floats, Ints
from mdaglib.errors import MDAGError
from mdaglib.limits import MAX_MAGNITUDE, MAX_STATES

Inspected = tuple[Column, Floats | None]  # a column that is set aside has no cells

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_LABELS = ("boolean", "bytes", "string", "mixed", "mixed-integer")


def inspect_columns(
    frame: pd.DataFrame, named: bool, declared: Declarations, weighted: bool = False
) -> tuple[Schema, Cells]:
    """Type each column by the policy, set some aside, and read the others' cells.

    No guess sets aside a column that the user has named, nor a number if the table has no names.
    The subjects come last, as the evidence for them is in the other columns. `weighted` says
    whether the rows have frequencies.
    """
    policy.check_width(frame.shape[1])
    discrete = _declared(declared.discrete, frame.columns)
    kept = {*declared.present, *declared.needed, *declared.with_shape(*WORDS)}
    columns: dict[Hashable, Column] = {}
    cells: Cells = {}

    def inspect(name: Hashable, values: pd.Series) -> None:
        column, read = _inspect(name, values, name in discrete, name not in kept, named, declared)
        if read is not None:
            cells[name] = read
            if column.states is None and (sides := limit_sides(values)) is not None:
                cells[Side(name)] = sides
        columns[name] = replace(column, dtype=None if Side(name) in cells else _type_name(values))

    is_guess = isinstance(declared.subjects, str) and declared.subjects == "auto"
    modelled = {*declared.needed, *discrete, *declared.skipped}
    names = nominees(declared.subjects, frame, modelled | kept if is_guess else modelled)
    for label, values in frame.items():
        if label not in names:
            inspect(plain(label), values)
    if is_guess:
        exact = {name: cells[name] for name in columns if name in cells}
        guesses = list(guess_subjects(frame, names, exact, weighted))
    else:
        reason = policy.SUBJECTS.reason
        guesses = [Decision(n, "subjects", "stated", reason, ("--subjects", str(n))) for n in names]
    subjects = {each.column: each for each in guesses if each.is_role}
    for label in names:
        name, values = plain(label), frame[label]
        if name in subjects:
            states = None if values.dtype.kind in "fiu" else ()
            reason = policy.SUBJECTS.reason
            columns[name] = Column(name, states, reason=reason, dtype=_type_name(values))
        else:
            inspect(name, values)

    in_order = tuple(columns[plain(label)] for label in frame.columns)
    decisions = [subjects.get(c.name) or _role(c, c.name in discrete) for c in in_order]
    decisions += [each for each in guesses if not each.is_role]
    settled = {*kept, *discrete, *(each.column for each in guesses)}
    for column in in_order:
        if named and column.name in cells and column.name not in settled:
            decisions += _suspicions(column, cells[column.name])
    variables = tuple(column for column in in_order if column.name in cells)
    if not variables:
        raise MDAGError(
            f"No column varies in the {len(frame)} sample(s) given, or none is fit to model, so "
            f"there is nothing to learn. {next(notes(decisions), '')}"
        )
    return Schema(in_order, variables, named, tuple(decisions)), cells


def _inspect(
    name: Hashable,
    values: pd.Series,
    is_discrete: bool,
    guess: bool,
    named: bool,
    declared: Declarations,
) -> Inspected:
    """A constant number has no scale, so it has no density either, and any stand-in would sway the
    number of components. With a prior from the user every number stays.
    """
    verdict = policy.judge_type(values)
    if verdict == policy.EMPTY:
        return Column(name, reason=policy.EMPTY.reason), None
    if is_discrete or verdict == policy.CATEGORY:
        ordered = values.dtype.ordered if isinstance(values.dtype, pd.CategoricalDtype) else None
        return _discrete_column(name, *factorised(values), ordered)
    if verdict is not None and guess:
        return Column(name, (), reason=verdict.reason), None
    if _is_numeric(values):
        guess = guess and named and not declared.has_prior
        return _number_column(name, values, guess, declared.has_prior)
    if limit_sides(values) is not None and _are_measurements(name, values):
        return _number_column(name, values, False, declared.has_prior)
    return _label_column(name, values, guess)


def _role(column: Column, is_stated: bool) -> Decision:
    name = column.name
    as_number, as_category = ("--continuous", str(name)), ("--discrete", str(name))
    if column.reason is not None:
        way_back = as_number if column.states is None else as_category
        is_guess = column.constant is None and column.reason != policy.EMPTY.reason
        flags = ("--ignore", str(name)), way_back if is_guess else ()
        return Decision(name, "left out", "found", column.reason, *flags)
    if column.states is None:
        return Decision(name, "number", "found", "numbers", as_number, as_category)
    reason = counted(len(column.states), "category", "categories")
    return Decision(name, "category", "stated" if is_stated else "found", reason, as_category)


def _suspicions(column: Column, values: Floats) -> Iterator[Decision]:
    if found := policy.suspicion(column.name, values, column.states):
        flag = "--ignore", str(column.name)
        yield Decision(column.name, "left out", "suggested", f"may hold {found}", flag)


def _type_name(values: pd.Series) -> str | None:
    """The name of a type that samples should have, and would not get by themselves."""
    return None if values.dtype == object or policy.is_categorical(values) else str(values.dtype)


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
