"""What a total means in a row where a part is a gap, or was never asked."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mdaglib.columns.rules import Cells, Formula, Rule
from mdaglib.columns.skips import Skip
from mdaglib.core.arrays import Bools, Floats

BY_CHANCE = 0.05
"""The probability below which it is no accident that a total is that of the answered cells."""

Skips = Mapping[Hashable, Sequence[Skip]]
"""Those of the columns that are stated to be skipped."""


def among_gaps(formula: Formula, sources: Floats, values: Floats) -> Formula:
    """The formula of the whole rows, with what the rows that lack a source show of it."""
    gaps, known = np.isnan(sources), ~np.isnan(values)
    partial, whole = known & gaps.any(axis=1), known & ~gaps.any(axis=1)
    if not partial.any():
        return formula
    # The same gaps in whole rows show how often a true total would pass for one of the answered.
    blanked = np.where(
        np.resize(gaps[partial], (whole.sum(), gaps.shape[1])), np.nan, sources[whole]
    )
    for with_gaps in "zero", "mean":
        rule = replace(formula, with_gaps=with_gaps)
        filled = rule.stand_ins(sources[partial])
        if not rule.contradicts(filled, values[partial]).any():
            passes = (~rule.contradicts(rule.stand_ins(blanked), values[whole])).sum()
            tested = (~np.isnan(filled).any(axis=1)).sum()
            if ((passes + 1) / (whole.sum() + 1)) ** tested < BY_CHANCE:
                return rule
    recovered = formula.recover(sources[partial], values[partial])
    fails = formula.contradicts(recovered, values[partial]).any()
    return replace(formula, with_gaps="fails") if fails else formula


def among_skips(rule: Rule, values: Floats, cells: Cells, skips: Skips) -> Rule:
    """The rule, with what it does if a part that was not asked counts as 0 and a true gap not."""
    if type(rule) is not Formula or rule.logarithmic or rule.with_gaps in ("zero", "mean"):
        return rule
    unasked, doubtful = _unasked(rule, cells, skips)
    sources = np.where(unasked, 0.0, rule.gather(cells))
    tested = unasked.any(axis=1) & ~np.isnan(sources).any(axis=1) & ~np.isnan(values)
    if not tested.any() or rule.contradicts(sources, values)[tested].any():
        return rule
    found = among_gaps(replace(rule, with_gaps="holds"), sources[~doubtful], values[~doubtful])
    return replace(rule, with_gaps="skips" if found.with_gaps == "holds" else "zero")


def settled(name: Hashable, rule: Rule, cells: Cells, skips: Skips) -> Cells:
    """The sources with each gap that a total of the asked parts settles, and that total.

    It is left a gap where a part may not have been asked: the model's sum has every part.
    """
    unasked, doubtful = _unasked(rule, cells, skips)
    values = np.where(doubtful, np.nan, cells[name])
    sources = rule.recover(np.where(unasked, 0.0, rule.gather(cells)), values)
    found: Cells = dict(zip(rule.sources, np.where(unasked, np.nan, sources).T, strict=True))
    return found | {name: np.where(unasked.any(axis=1), np.nan, values)}


def _unasked(rule: Rule, cells: Cells, skips: Skips) -> tuple[Bools, Bools]:
    """`[row, source]`: the gaps that were not asked; and the rows where that is unknown of one."""
    gaps = np.isnan(rule.gather(cells))
    unasked, doubtful = np.zeros((2, *gaps.shape), bool)
    for j, source in enumerate(rule.sources):
        for skip in skips.get(source, ()):
            unasked[:, j] |= skip.holds(cells)
            doubtful[:, j] |= np.isnan(cells[skip.source])
    return gaps & unasked, np.any(gaps & doubtful & ~unasked, axis=1)
