"""The table of claims: each measured value beside the paper's, with its verdict."""

import math
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import pandas as pd

from experiments.shared.claims import Claim, read_measures
from experiments.shared.files import write_csv
from experiments.shared.intervals import Estimate


def claims_of(experiment: str) -> list[Claim]:
    """An experiment states its claims in the module that measures them."""
    return import_module(f"experiments.{experiment}.summarise").CLAIMS


def judge_claims(measures: list[Path], claims: Path) -> None:
    """Judge every claim that this run measured. One digit, for instance, cannot check them all."""
    estimates = {
        name: estimate
        for name, estimate in read_measures(measures).items()
        if not math.isnan(estimate.measured)
    }
    rows = [
        {
            "claim": claim.text,
            "paper": claim.paper,
            **_judged(claim, estimates[claim.measure]),
            "unit": claim.unit,
            "rule": claim.rule.statement,
            "stated_in_paper": claim.stated,
            "section": path.stem,
            "measure": claim.measure,
            "gist": claim.gist,
            "note": claim.note,
            **_checked(claim, estimates),
        }
        for path in measures
        for claim in claims_of(path.stem)
        if claim.measure in estimates
    ]
    write_csv(pd.DataFrame(rows), claims)


def _judged(claim: Claim, estimate: Estimate) -> dict[str, object]:
    return {**estimate._asdict(), "verdict": claim.rule.verdict(estimate)}


def _checked(claim: Claim, estimates: Mapping[str, Estimate]) -> dict[str, object]:
    """The columns of a claim's check, which are empty if it has none."""
    if claim.check is None or claim.check.measure not in estimates:
        return dict.fromkeys(["check", *(f"check_{x}" for x in (*Estimate._fields, "verdict"))])
    judged = _judged(claim, estimates[claim.check.measure])
    return {"check": claim.check.condition} | {f"check_{k}": value for k, value in judged.items()}
