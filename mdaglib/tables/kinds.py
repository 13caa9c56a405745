"""Reading a file's column as numbers or categories, as the policy or the user decides."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mdaglib.columns import decisions, policy
from mdaglib.columns.decisions import Decision, Standing
from mdaglib.columns.names import counted, listing, loose, number_text
from mdaglib.columns.policy import Kind, Verdict
from mdaglib.errors import MDAGError
from mdaglib.tables.values import NUMBER_GAPS, Values

AS_ASKED = "as asked"
FLAGS: dict[Kind, str] = {
    "left out": "--ignore",
    "discrete": "--discrete",
    "continuous": "--continuous",
}
_ROLES: dict[Kind, decisions.Kind] = {
    "left out": "left out",
    "discrete": "category",
    "continuous": "number",
}
TRUTH_VALUES = {
    f(str(truth)): truth for truth in (False, True) for f in (str, str.lower, str.upper)
}


@dataclass(frozen=True)
class ColumnReading:
    """How one column was read, in words for the user."""

    name: str
    kind: Kind
    detail: str
    gaps: int

    def decision(self, is_stated: bool, spells_numbers: bool) -> Decision:
        standing: Standing = "stated" if is_stated else "found"
        flags = {kind: (flag, self.name) for kind, flag in FLAGS.items()}
        other: Kind = "continuous" if spells_numbers and self.kind != "continuous" else "discrete"
        is_final = other == self.kind or self.detail == policy.EMPTY.reason
        overrule = () if is_final else flags[other]
        role = _ROLES[self.kind]
        return Decision(self.name, role, standing, self.detail, flags[self.kind], overrule)


def read_column(
    values: Values, kind: Kind | None, notices: list[str], kept: bool = False
) -> tuple[ColumnReading, pd.Series | None]:
    """Read a column as `kind`, or as what it seems to be. None stands for a column left out."""
    gaps = int((values.codes < 0).sum())
    verdict = _judge(values) if kind is None else Verdict(kind, AS_ASKED)
    if kept and kind is None and verdict.kind == "left out" and len(values.texts):
        verdict = policy.NUMBER if values.candidates.readable.all() else policy.CATEGORY
    kind = verdict.kind
    if kind == "left out":
        return ColumnReading(values.name, kind, verdict.reason, gaps), None
    if kind == "continuous":
        data = as_numbers(values)
        return ColumnReading(values.name, kind, _describe_numbers(values), gaps), data
    data = as_categories(values)
    states = data.cat.categories.tolist()
    _point_out_doubtful_states(values, states, notices)
    notices += doubtful_gaps(values, states)
    detail = f"{counted(len(states), 'category', 'categories')}: {listing(states, 4)}"
    return ColumnReading(values.name, kind, detail, gaps), data


def as_numbers(values: Values) -> pd.Series:
    """The column as floats, with any limit as text such as "<5". Any other cell is an error."""
    numbers = values.numbers
    if (odd := ~np.isfinite(numbers)).any():
        text = values.texts[odd].iloc[0][:60]
        others = int(values.counts[odd].sum()) - 1
        raise MDAGError(
            f"{values.locate(odd)}, which is not a {'finite ' * bool(np.isinf(numbers[odd][0]))}"
            f"number{f' (nor are {others:,} more of its cells)' * bool(others)}. Correct it, or "
            f"pass --missing={shlex.quote(text)} to read it as a gap."
        )
    if (sides := values.candidates.sides) is None:
        return pd.Series(values.spread(numbers, np.nan))
    cells = numbers.astype(object)
    for place in np.flatnonzero(sides):
        cells[place] = ("<" if sides[place] < 0 else ">") + number_text(numbers[place])
    return pd.Series(values.spread(cells, np.nan), dtype=object)


def _judge(values: Values) -> Verdict:
    if not len(values.texts):
        return policy.EMPTY
    if values.name in values.table.index:
        return policy.SAVED_INDEX
    if verdict := policy.judge_type(values.table.cells[values.name]):
        return verdict
    name = values.table.name_for_policy(values.name)
    found = values.candidates
    verdict = policy.judge_texts(name, values.texts, values.counts, found.readable, found.unit)
    if verdict != policy.NUMBER or found.unit or found.sides is not None:
        return verdict
    # The cells that are no numbers do not matter in a column that is left out.
    numbers = values.spread(values.numbers, np.nan)
    seen = numbers[np.isfinite(numbers)]
    all_read = len(seen) == values.counts.sum()
    if not len(seen) or (policy.is_constant(seen) and not all_read):
        return verdict
    return policy.judge_numbers(name, seen)


def as_categories(values: Values) -> pd.Series:
    """The states that pandas would read, where that loses nothing: 2007 and 2007.0 are one."""
    cells = values.table.cells[values.name]
    if isinstance(cells.dtype, pd.CategoricalDtype):  # a Parquet file's own, in their order
        return cells.cat.remove_categories(cells[values.codes < 0].dropna().unique())
    states = values.texts.to_numpy(object)
    if len(states) and values.texts.isin(TRUTH_VALUES).all():
        states = np.array([TRUTH_VALUES[text] for text in states])
    elif values.texts.str.fullmatch(r"(?:0|-?[1-9][0-9]{0,29})").all():
        states = np.array([int(text) for text in states], dtype=object)
    elif (
        values.candidates.readable.all() and not values.candidates.unit and _can_be_numbers(values)
    ):
        numbers = values.numbers
        states = numbers.astype(np.int64) if (numbers == numbers.round()).all() else numbers
    categories, codes = np.unique(states, return_inverse=True)
    return pd.Series(pd.Categorical.from_codes(values.spread(codes, -1), categories.tolist()))


def _can_be_numbers(values: Values) -> bool:
    """Whether as numbers the codes would keep their leading zeros, their digits, and stay apart."""
    texts, numbers = values.texts, values.numbers
    if values.candidates.sides is not None:
        return False
    if texts.str.match(r"[-+]?0\d").any() or not (np.abs(numbers) < 2**53).all():
        return False
    if (numbers == numbers.round()).all():  # pandas adds .0 where a column has a gap
        texts = texts.str.replace(r"[.,]0$", "", regex=True)
    return texts.nunique() == len(np.unique(numbers))


def doubtful_gaps(values: Values, states: Sequence[object]) -> list[str]:
    """Notices of words that were read as gaps, and yet look like one more of the categories."""
    labels = {state for state in (*states, *values.texts) if isinstance(state, str)}
    if not values.gap_texts or values.candidates.readable.any() or labels <= TRUTH_VALUES.keys():
        return []
    shapes = Counter(map(_shape, labels))
    return [
        f"Column {values.name!r} has {text!r} among {listing(sorted(labels), 3)}, and it was read "
        f"as a gap. If it is a category, pass --not-missing {shlex.quote(text)}."
        for text in values.gap_texts
        if text
        and (shapes[_shape(text)] >= len(labels) / 2 or ("" in values.gap_texts and text.isalpha()))
    ]


def _shape(text: str) -> str:
    """NA has the shape of EU, and ? that of +."""
    return "".join(
        "A" if c.isupper() else "a" if c.islower() else "0" if c.isdigit() else "." for c in text
    )


def _describe_numbers(values: Values) -> str:
    numbers = np.unique(values.numbers)
    if not len(numbers):
        return "no values"
    unit = f" {values.candidates.unit}".rstrip()
    low, high = (
        f"{end:.12g}" if 1e5 < abs(end) < 1e12 else f"{end:.6g}" for end in numbers[[0, -1]]
    )
    limits = "" if values.candidates.sides is None else ", some of them limits"
    return f"numbers from {low} to {high}{unit}{limits}"


def _point_out_doubtful_states(values: Values, states: list, notices: list[str]) -> None:
    """Spellings are not merged unasked: AA, Aa and aa are three genotypes."""
    if not states or not isinstance(states[0], str):
        return
    spellings = defaultdict(list)
    for state in states:
        spellings[loose(state)].append(state)
    for alike in spellings.values():
        if len(alike) > 1:
            notices.append(
                f"Column {values.name!r} has {listing(alike)}, which differ only in case or "
                "punctuation. They are separate categories; respell them if they are one."
            )
    for state in sorted(NUMBER_GAPS.intersection(states)):
        notices.append(
            f"Column {values.name!r} has the category {state!r}. If that marks a gap, "
            f"pass --missing={state}."
        )
    readable = values.candidates.readable
    if len(readable) > readable.sum() > len(readable) / 2:
        notices.append(f"{values.locate(~readable)} among numbers, so it was read as categories.")
