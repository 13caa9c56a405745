"""What a fitted model says, in sentences."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import pandas as pd

from mdaglib.columns.names import counted
from mdaglib.columns.notes import identity_note
from mdaglib.estimators.knowledge import column_names
from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.arcs import arc_differences
from mdaglib.reporting.kinds import GOOD_RULE, cut_sentences, cuts_of, named, portrait, rough_cut
from mdaglib.reporting.labels import is_all_known, labels_remark, which_is_which
from mdaglib.reporting.profiles import defining_columns
from mdaglib.reporting.text import joined, percent, printable
from mdaglib.reporting.unlikeness import how_unlike, overlapping_pairs
from mdaglib.selection.stability import CLEAR_LEAD, SHARE

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_RECOGNISABLE = 0.5  # the Jaccard index below which a group has dissolved (Hennig 2007)
_FIRM_SHARE = 0.9
_MOST_NAMED, _MOST_PAIRS = 8, 5


def best_of_each_k(model: "Model") -> pd.DataFrame:
    """`selection_` has several rows for a k when hidden variables' states were searched too."""
    tried = model.selection_.fillna({"rescored": False})
    ranked = tried.sort_values(["k", "chosen", "cs"], ascending=[True, False, False])
    return ranked.drop_duplicates("k")


def stabilities(model: "Model") -> list[float] | None:
    """A lone component has nothing to be confused with."""
    measured = summary_of(model).stability and model.n_components_ > 1
    return model.stability_["stability"].round(2).tolist() if measured else None


def unstable(model: "Model") -> list[int]:
    found = summary_of(model).stability
    if found is None or model.n_components_ == 1:
        return []
    return [c for c, is_stable in enumerate(found.is_stable) if not is_stable]


def unit(model: "Model") -> str:
    """What the sample size counts."""
    noun = "row" if model.subjects_ is None else "subject"
    return f"effective {noun}" if model.weighting == "survey" else noun


def sample_size(model: "Model") -> str:
    return counted(round(model.n_samples_), unit(model))


def extent(model: "Model", component: int) -> str:
    if (weight := model.weights_[component]) > 0.001:
        return f"{percent(weight)} of rows"
    return f"about {counted(round(weight * model.n_samples_), unit(model))}"


def headline(model: "Model") -> str:
    k = model.n_components_
    rows = sample_size(model)
    if k == 1 and len(best_of_each_k(model)) > 1:
        return f"One graph describes all {rows}; no hidden groups were found."
    if k == 1:
        return f"One graph for all {rows}."
    sentence = (_known_groups if model.label_components_ else _groups)(model, rows)
    sentence += _disagreement(model)
    if k == (tried := best_of_each_k(model)["k"]).max() and len(tried) > 1:
        sentence += " The score was still rising, so they may be pieces of a curve and not groups."
    return sentence


def _groups(model: "Model", rows: str) -> str:
    k = model.n_components_
    cuts = cuts_of(model)
    rest = [c for c in range(k) if c not in cuts]
    firm = _subpopulations(model) if len(rest) > 1 else []
    if len(firm) == k:
        return f"{k} subpopulations in {rows}, {_of_graphs(model)}."
    doubt = "they may be pieces of one population, or groups that differ in their relations"
    if not cuts and not model.distinct_.any():
        doubt = rough_cut(model) or doubt
        return f"{k} components in {rows}, which overlap: {doubt}."
    sentences = [f"{k} components in {rows}.", *cut_sentences(cuts)]
    if len(rest) == 1:
        sentences.append(f"Component {rest[0]} is the rest.")
    if firm:
        sentences.append(_stand_apart(firm))
    if len(others := [c for c in rest if not model.distinct_[c]]) > 1:
        sentences.append(f"{named(others)} overlap: {doubt}.")
    return " ".join(sentences)


def _known_groups(model: "Model", rows: str) -> str:
    """Only a component that no label names has to show that it is a group."""
    n_known = len(model.label_components_)
    known = f"{counted(n_known, 'known group')} in {rows}"
    if not (found := list(range(n_known, model.n_components_))):
        return f"{known}, {_of_graphs(model)}. {which_is_which(model)}"
    further = counted(len(found), "component")
    cuts = cuts_of(model)
    sentences = [f"{known}, and {further} that no label names.", which_is_which(model)]
    sentences += cut_sentences(cuts)
    if firm := [c for c in _subpopulations(model) if c in found]:
        sentences.append(_stand_apart(firm))
    if pieces := [c for c in found if c not in cuts and not model.distinct_[c]]:
        words = "overlaps another, and may be a piece of it"
        words = words if len(pieces) == 1 else "overlap others, and may be pieces of them"
        sentences.append(f"{named(pieces)} {words}.")
    return " ".join(sentences)


def _subpopulations(model: "Model") -> list[int]:
    """Those that stand apart, are not unstable, and are more than a cut of one number."""
    doubtful = {*cuts_of(model), *unstable(model)}
    return [c for c, is_apart in enumerate(model.distinct_) if is_apart and c not in doubtful]


def _stand_apart(firm: list[int]) -> str:
    if len(firm) == 1:
        return f"{named(firm)} stands apart, as a subpopulation."
    return f"{named(firm)} stand apart, as subpopulations."


def _of_graphs(model: "Model") -> str:
    if arc_differences(model):
        return "whose graphs differ" if model.n_resamples_ else "each with its own graph"
    return "with no clear difference in arcs" if model.n_resamples_ else "with the same arcs"


def _shares_by_score(model: "Model") -> bool:
    covariates = column_names("covariates", model.covariates)
    roles = summary_of(model).roles
    return any(role != "own" for name, role in roles.items() if name not in covariates)


def definition(model: "Model") -> str:
    """Which columns define the components."""
    columns = defining_columns(model)
    roles = summary_of(model).roles
    if model.n_components_ == 1 or not columns:
        return ""
    if len(columns) == len(roles) or not _shares_by_score(model):
        top = joined([printable(column) for column in columns[:3]])
        return f"The components are told apart best by {top}." if len(roles) > 3 else ""
    names = [printable(column) for column in columns[:_MOST_NAMED]]
    names += [f"{len(columns) - len(names)} more"] * (len(columns) > len(names))
    n_common = len(roles) - len(columns)
    others = "the other column behaves" if n_common == 1 else f"the other {n_common} columns behave"
    return f"The components are defined by {joined(names)}. Given those, {others} alike in all."


def shares_nodes(model: "Model") -> bool:
    return model.n_components_ > 1 and bool((model.roles_ != "own").any())


def overlaps(model: "Model") -> list[str]:
    return [how_unlike(model, *pair) for pair in overlapping_pairs(model)[:_MOST_PAIRS]]


def _disagreement(model: "Model") -> str:
    """What the searches on subsamples share, if they do not find the same components."""
    found = summary_of(model).stability
    shaky = unstable(model)
    if found is None or not shaky:
        return ""
    if found.shared is None:
        held = model.n_components_ - len(shaky)
        verb = "is" if held < 2 else "are"
        return f" {f'Only {held}' if held else 'None'} of them {verb} stable under resampling."
    groups = joined(["+".join(map(str, group)) for group in found.shared])
    if found.overlaps.mean(axis=0).min() >= _RECOGNISABLE:
        split = (
            "split, but its boundary is"
            if model.n_components_ == 2
            else "groups, but their boundaries are"
        )
        firm = f" They agree on a division into components {groups}."
        is_coarser = 1 < len(found.shared) < model.n_components_
        return f" Searches on subsamples find much the same {split} uncertain." + firm * is_coarser
    sentence = " Searches on subsamples disagree"
    if len(found.shared) == 1:
        return f"{sentence}, and share no division of the rows."
    if len(found.shared) == model.n_components_:
        return f"{sentence}: they keep these components apart, and divide some of them further."
    sentence += f", but for a division into components {groups}."
    for c in (group[0] for group in found.shared if len(group) == 1):
        each = portrait(model, c)
        if each and not each.cut and each.here - each.elsewhere >= GOOD_RULE:
            return f"{sentence} The rule for component {c} is {printable(each.rule)}."
    return sentence


def evidence(model: "Model") -> str:
    """How the number of components came about, and how firm it is."""
    k = model.n_components_
    scores = best_of_each_k(model).set_index("k")["cs"]
    if is_all_known(model):
        return "The labels give the number of components, so no other was tried."
    if len(scores) == 1:
        sentence = f"Only k = {k} was tried, so the data had no say in the number of components."
        return sentence + _agreement(model)
    rival = scores.drop(k).idxmax()
    lead = scores[k] - scores[rival]
    sentence = (
        f"Of the fits found for k = {scores.index.min()} to {scores.index.max()}, k = {k} scores "
        "best"
    )
    if (found := summary_of(model).stability) is not None:
        trials = counted(len(found.sizes), "refit")
        if found.shared is not None:
            drawn = "rows" if model.subjects_ is None else "subjects"
            trials = f"{len(found.sizes)} whole searches on {percent(SHARE)} of the {drawn}"
        shares = model.k_distribution_.sort_values(ascending=False, kind="stable")
        share = shares.get(k, 0.0)
        others = shares.drop(k, errors="ignore").head(3)
        sentence += f", and wins {percent(share)} of {trials}"
        if len(others):
            sentence += f" ({'; '.join(f'k = {j}: {percent(s)}' for j, s in others.items())})"
        sentence += "." if share >= _FIRM_SHARE else ", so the number is not firm."
    elif lead < CLEAR_LEAD:
        sentence += f", {lead:,.1f} nats above k = {rival}, so the choice between them is not firm."
    else:
        sentence += (
            f", {lead:,.1f} nats above k = {rival}. Other rows or a longer search can overturn "
            "such a lead; resamples would measure that."
        )
    if k == scores.index.max():
        sentence += " It is the largest number tried, and more might score better."
    return sentence + _agreement(model)


def _agreement(model: "Model") -> str:
    """How near the searches on subsamples came to the model's groups, and to its score."""
    found = summary_of(model).stability
    if found is None or model.n_components_ == 1:
        return ""
    if found.shared is None:
        return (
            " Its stability was measured by refits of this model, which overstate it. Fit again "
            "for figures from independent searches."
        )
    starts = model.start_agreement_
    sentence = (
        " Independent searches agree with these groups to a median adjusted Rand index of "
        f"{starts['ari'].median():z.2f}."
    )
    if (lead := -starts["shortfall"].min()) > CLEAR_LEAD:
        sentence += (
            f" One of them led to a score {lead:,.0f} nats higher, so a longer search "
            "(n_init, or --starts) may do better."
        )
    return sentence


def differences(model: "Model") -> str:
    """Whether the components' graphs differ."""
    pairs = counted(n := len(arc_differences(model)), "pair")
    if not model.n_resamples_ and n:
        return (
            f"The fitted graphs are unlike for {pairs} of columns. That is untested, and chance "
            "alone does as much; fit with resamples to see which differences hold."
        )
    if n:
        which = "the groups" if is_all_known(model) else "stable components"
        return f"Resampling bears out a difference between {which} for {pairs} of columns."
    if model.n_components_ - len(unstable(model)) < 2:
        return "Fewer than two components are stable, so their arcs are not compared."
    if model.n_resamples_:
        return (
            "The graphs do not differ, as far as these rows can tell: resampling bears out no "
            "difference in an arc's presence, sign or direction."
        )
    return "The graphs do not differ: they link the same columns, in the same ways."


def hub(model: "Model") -> tuple[Hashable, int] | None:
    """In a lone graph, the discrete column with the most strength of arcs, and their number."""
    graph = model.graphs_[0]
    others = [c for c in model.categories_ if c not in column_names("covariates", model.covariates)]
    columns = [c for c in others if c in graph and graph.degree(c) >= 2]
    if model.n_components_ > 1 or not columns:
        return None
    column = max(columns, key=lambda c: graph.degree(c, weight="strength"))
    return column, graph.degree(column)


def _has_arcs_among_answers(model: "Model") -> bool:
    """Whether most columns are categories or ratings, and learned arcs join some of those."""
    kinds = model.shapes_["shape"]
    answers = set(kinds.index[kinds.isin(["category", "two-valued", "codes", "rating"])])
    joins = any({*arc} <= answers for graph in model.graphs_ for arc in graph.edges)
    return model.structure == "dag" and joins and len(answers) > len(summary_of(model).roles) / 2


def remarks(model: "Model") -> list[str]:
    """What a reader might otherwise get wrong."""
    found = [labels_remark(model)] if model.label_components_ else []
    if identities := summary_of(model).near_identities:
        found.append(printable(identity_note(identities)))
    if covariates := [printable(name) for name in column_names("covariates", model.covariates)]:
        found.append(f"Adjusted for {joined(covariates)}, which cannot define the components.")
    if model.subjects_ is not None:
        found.append(
            f"The rows of one '{printable(model.subjects_)}' count as one together, in the fit and "
            "in every n. That is cautious about columns that change between a subject's rows."
        )
    if len(best_of_each_k(model)) > 1 and (centre := hub(model)):
        found.append(
            "The rows may still fall into groups, but groups that the table already names: "
            f"'{printable(centre[0])}' is linked to {centre[1]} other columns, and the graph gives "
            "each of its categories its own distribution. To see which groups the other columns "
            "reveal by themselves, fit again without that column (--ignore)."
        )
    if _has_arcs_among_answers(model) and not is_all_known(model):
        found.append(
            "Among answers, arcs can stand in for classes, so there may be fewer components than "
            "a latent class analysis would find. That model is structure='diag' "
            "(--structure diag), which has no arcs."
        )
    sizes = model.weights_[: model.n_components_] * model.n_samples_
    if model.n_components_ > 1 and (small := [str(c) for c, n in enumerate(sizes) if n < 30]):
        found.append(
            f"Component{'s' * (len(small) > 1)} {', '.join(small)}: fewer than 30 "
            f"{unit(model)}s, too few to reveal any but strong arcs."
        )
    if model.cut_short_:
        found.append(
            "The search was cut short, so this is only the best model that it had reached."
        )
    elif not model.converged_:
        found.append("Learning stopped before it converged, so a better model may exist.")
    return found
