"""What kind of thing each component is, by the rule that picks out its rows."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mdaglib.columns.portraits import Portrait
from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.text import joined, percent, printable

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

FAIR_RULE, GOOD_RULE = 0.5, 0.75  # its share of a component, less that of the other rows


def portrait(model: "Model", component: int) -> Portrait | None:
    found = summary_of(model).descriptives
    return found.portraits[component] if found and found.portraits else None


def rule(model: "Model", component: int) -> str:
    """The simplest rule that picks out a component's rows, and how well it does."""
    if (found := portrait(model, component)) is None:
        return ""
    if found.here - found.elsewhere < FAIR_RULE:
        return "No simple rule picks out these rows."
    shares = f"{percent(found.here)} of these rows, and {percent(found.elsewhere)} of the others"
    return f"{printable(found.rule)}: {shares}."


def cuts_of(model: "Model") -> dict[int, Portrait]:
    """The components that are no more than one value, or one range, of a number.

    A known group is more, whatever its rule.
    """
    unnamed = range(len(model.label_components_), model.n_components_)
    found = {c: portrait(model, c) for c in unnamed}
    return {c: each for c, each in found.items() if each and each.cut}


def standing(model: "Model", component: int) -> str:
    """What kind of thing a component is, in a few words."""
    if cut := cuts_of(model).get(component):
        return f"only {'one value' if cut.cut == 'value' else 'a range'} of {printable(cut.column)}"
    if model.distinct_[component]:
        return "stands apart"
    return f"overlaps component {model.overlap_[component].idxmax()}"


def rough_cut(model: "Model") -> str:
    """If one column's rules pick out every component well, though not all but exactly."""
    found = [portrait(model, c) for c in range(model.n_components_)]
    good = [each for each in found if each and each.here - each.elsewhere >= GOOD_RULE]
    if len(good) < len(found) or len({each.column for each in good}) > 1 or not good[0].column:
        return ""
    column, last = printable(good[0].column), printable(good[-1].rule)
    return f"they are little more than a cut of {column} (component {len(good) - 1} is {last})"


def cut_sentences(cuts: dict[int, Portrait]) -> Iterator[str]:
    ranges: dict[str, list[int]] = {}
    for c, each in cuts.items():
        if each.cut == "value":
            yield f"Component {c} is a single value: {printable(each.rule)}."
        else:
            ranges.setdefault(printable(each.column), []).append(c)
    for column, own in ranges.items():
        if len(own) == 1:
            words = printable(cuts[own[0]].rule)
            yield f"Component {own[0]} is a range with no gap beside it: {words}."
        else:
            yield f"{named(own)} are ranges of {column}, with no gap beside them."


def named(components: list[int]) -> str:
    return f"Component{'s' * (len(components) > 1)} {joined(list(map(str, components)))}"
