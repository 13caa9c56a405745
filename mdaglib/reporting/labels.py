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
    sentence = "Every row has a label, which decides its component."
    if found.labelled < 1:
        sentence = (
            f"{percent(found.labelled)} of the rows have a label, which decides their component. "
            "The others' is inferred."
        )
    if model.n_components_ == 1:
        return sentence
    return (
        f"{sentence} By their columns alone, the model would put {percent(found.borne_out)} of "
        "the labelled rows there too."
    )
