"""The decisions that a user must hear of, with one note for all those of a kind."""

from collections.abc import Hashable, Iterator, Sequence

from mdaglib.columns.decisions import Decision, flag_text

MOST_NAMED = 10
"""Columns or cells in one note."""

MOST_LEFT_OUT = 50

# What stands for {each} of a note's decisions is its column and its reason.
_NOTES = {
    ("left out", "suggested"): (
        "Some columns are modelled, though their names suggest otherwise: {each}. If so, leave "
        "them out, as with {flag}."
    ),
    ("subjects", "found"): (
        "Column {each}, so each subject counts once. If the rows are independent, pass "
        "subjects=None (--subjects none)."
    ),
    ("subjects", "suggested"): (
        "Column {each}. The rows are taken as independent. If it does say whose row it is, pass "
        "subjects={column!r} ({flag})."
    ),
    ("skipped", "suggested"): (
        "Some columns are empty for a whole kind of row: {each}. If the question does not apply "
        "there, name the column in skipped=[...] (--skipped). Otherwise those gaps are imputed as "
        "if unmeasured, from rows of other kinds."
    ),
    ("skipped", "found"): (
        "Some rows answer a question that is otherwise skipped there: {each}. Those answers stay, "
        "and are learned from."
    ),
    ("not skipped", "found"): (
        "No other column's value decides where these are empty, so although they are named as "
        "skipped, any gaps are filled like others: {each}."
    ),
    ("missing", "suggested"): (
        "Some values far off their scales look like codes for no answer: {each}. If they are, make "
        "them gaps, as with {flag}."
    ),
    ("wild", "found"): (
        "Some cells lie far from all others, and are learned from as gaps: column {each}. To keep "
        "them, give the column a shape, such as 'kept'."
    ),
    ("derived", "found"): (
        "These columns are derived from others, and do not steer the model: {each}."
    ),
    ("ban", "found"): (
        "An arc that is forbidden for a derived column is forbidden for its sources: {each}. To "
        "forbid it for that column alone, give it the shape 'kept'."
    ),
    ("unordered", "found"): (
        "Some ordered categories are modelled without their order: {each}. To keep it, give the "
        "column the shape 'ordered'."
    ),
    ("decimal", "found"): (
        "Some numbers can be read in two ways, and follow the decimal mark of the other columns: "
        "{each}. If that is wrong, pass {overrule}."
    ),
    ("decimal", "suggested"): (
        "Other columns have a decimal comma, but these are read with a decimal point: {each}. If "
        "their points mark thousands, pass {flag}."
    ),
    ("list", "found"): (
        "Some columns list the options that were ticked, so each combination is a category: "
        "{each}. If those are numbers, pass {overrule}."
    ),
    ("weights", "suggested"): "{each}",
    ("repeats", "suggested"): "{each}",
}
_EXPLANATIONS = {
    "skipped": "is empty {}",
    "not skipped": "{}, and no other column decides where it is skipped",
    "missing": "{}, which looks like a code for no answer",
    "wild": "{}, far from all others and learned from as gaps",
    "list": "{}, which list the options that were ticked",
}


def explanation(decision: Decision) -> str:
    """Its reason, as it reads beside the column's name and without a note around it."""
    return _EXPLANATIONS.get(decision.kind, "{}").format(decision.reason)


def notes(decisions: Sequence[Decision], as_flags: bool = False) -> Iterator[str]:
    """`as_flags` is for the command, whose user has no arguments to pass."""
    if left_out := [each for each in decisions if each[1:3] == ("left out", "found")]:
        yield _left_out(left_out, as_flags)
    for key, note in _NOTES.items():
        if own := [each for each in decisions if each[1:3] == key]:
            named = [f"{d.column!r} " * (d.column is not None) + d.reason for d in own]
            flag, overrule = flag_text(own[0].flag), flag_text(own[0].overrule)
            each = joined([text.strip() for text in dict.fromkeys(named)])
            yield note.format(each=each, column=own[0].column, flag=flag, overrule=overrule)


def _left_out(decisions: Sequence[Decision], as_flags: bool) -> str:
    """Why columns take no part, and how to bring back those that a guess left out."""
    reasons = joined([f"{d.column!r} ({d.reason})" for d in decisions], ", ", MOST_LEFT_OUT)
    if as_flags:
        way_back = " --discrete or --continuous brings a column back."
        return f"Left out {reasons}." + way_back * any(each.overrule for each in decisions)
    note = f"These columns take no part in the model: {reasons}."
    if any(each.overrule for each in decisions):
        note += " To model one as categories, name it in discrete=[...]."
    if numbers := [each.column for each in decisions if "--continuous" in each.overrule[:1]]:
        note += f" To model one as a number, give it a shape: shapes={{{numbers[0]!r}: 'kept'}}."
    return note


def joined(items: Sequence[str], separator: str = "; ", most: int = MOST_NAMED) -> str:
    shown = list(items[:most])
    if len(items) > most:
        shown.append(f"and {len(items) - most:,} more")
    return separator.join(shown)


def identity_note(groups: Sequence[Sequence[Hashable]]) -> str:
    named = joined([", ".join(map(repr, group)) for group in groups], most=3)
    return (
        f"Among {named}, one column all but follows from the rest. Its rounding can then make "
        f"components. Leave one out, as with {flag_text(('--ignore', str(groups[0][-1])))}."
    )
