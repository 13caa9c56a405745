"""What a model that was fitted with labels says of its known groups."""

from typing import TYPE_CHECKING

from mdaglib.estimators.summary import summary_of
from mdaglib.reporting.text import joined, percent, shortened

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model

_LONGEST, _MOST_LISTED = 30, 12


def titled(model: "Model", component: int) -> str:
    """Its number, and any label."""
    return f"{component}{label_of(model, component)}"


def label_of(model: "Model", component: int) -> str:
    """In brackets, to follow its number; or nothing."""
    labels = list(model.label_components_)
    return f" ({shortened(labels[component], _LONGEST)})" if 0 <= component < len(labels) else ""


def is_all_known(model: "Model") -> bool:
    found = summary_of(model).descriptives
    return found is not None and found.labelled == 1


def which_is_which(model: "Model") -> str:
    labels = list(model.label_components_)
    words = [f"{c} is '{shortened(name, _LONGEST)}'" for c, name in enumerate(labels)]
    more = [f"{len(labels) - _MOST_LISTED} more have labels"] * (len(labels) > _MOST_LISTED)
    return f"Component {joined(words[:_MOST_LISTED] + more)}."


def labels_remark(model: "Model") -> str:
    found = summary_of(model).descriptives
    if found is None or not found.labelled:
        return ""
    rows = "All" if found.labelled == 1 else percent(found.labelled)
    sentences = [f"{rows} of the rows have a label, which decides their component."]
    if model.n_components_ > 1:
        share = percent(found.borne_out)
        sentences.append(f"By their columns alone, the model would put {share} of those there too.")
    if model.n_components_ > len(model.label_components_):
        sentences.append("A label names one component, so the others may hold more of its group.")
    return " ".join(sentences)
