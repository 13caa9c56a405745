"""The verdicts that a claim can get, and why some get none. Counting them needs no pandas."""

from collections.abc import Mapping
from typing import Any, NamedTuple

VERDICTS = ("reproduced", "partly", "inconclusive", "not reproduced")
UNJUDGED, NOT_APPLICABLE = "cannot be judged", "not applicable"


class Need(NamedTuple):
    """Something without which a claim has no verdict, and what stands in its place."""

    verdict: str
    reason: str


NEEDS = {
    "Figure 5": Need(
        UNJUDGED, "It depends on the graphs of the paper's Figure 5, which our copy lacks."
    ),
    "ten digits": Need(
        NOT_APPLICABLE, "The paper's value is a mean over ten digits, which this run does not have."
    ),
    "its images": Need(NOT_APPLICABLE, "Only the paper's own images can give its sizes."),
    "sevens": Need(NOT_APPLICABLE, "The paper says it of sevens, which this run does not show."),
}


def unmet_needs(settings: Mapping[str, Any]) -> list[str]:
    """Those of `NEEDS` that a run lacks. `settings["digits"]` are the digits that it covers."""
    are_digits = not settings.get("own", {}).get("classes")
    met = {
        "ten digits": are_digits and len(settings["digits"]) == 10,
        "its images": settings["dataset"] == "cedar",
        "sevens": are_digits and shown_digit(settings["digits"], settings["digit_study"]) == 7,
    }
    return [need for need in NEEDS if not met.get(need)]


def shown_digit(digits: list[int], study: Mapping[str, Any]) -> int:
    return study["featured_digit"] if study["featured_digit"] in digits else min(digits)
