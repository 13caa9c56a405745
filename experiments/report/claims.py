"""The table of claims: each measured value beside the paper's, with its verdict."""

import math
from collections.abc import Collection, Mapping
from importlib import import_module
from pathlib import Path

import pandas as pd

from experiments.shared.claims import Claim, read_measures
from experiments.shared.files import write_csv
from experiments.shared.intervals import Estimate
from experiments.shared.verdicts import NEEDS, Need


def claims_of(experiment: str) -> list[Claim]:
    """An experiment states its claims in the module that measures them."""
    return import_module(f"experiments.{experiment}.summarise").CLAIMS


def judge_claims(measures: list[Path], claims: Path, unmet: Collection[str]) -> None:
    """Judge every claim that this run measured, unless it needs something that is `unmet`."""
    estimates = {
        name: estimate
        for name, estimate in read_measures(measures).items()
        if not math.isnan(estimate.measured)
    }
    rows = [
        {
            "claim": claim.text,
            "paper": claim.paper,
            **_judged(claim, estimates[claim.measure], unmet),
            "unit": claim.unit,
            "rule": claim.rule.statement,
            "stated_in_paper": claim.basis == "stated",
            "section": path.stem,
            "measure": claim.measure,
            "gist": claim.gist,
            "note": " ".join(
                [*(need.reason for need in _lacked(claim, unmet)), claim.note]
            ).strip(),
            **_checked(claim, estimates, unmet),
            "basis": claim.basis,
        }
        for path in measures
        for claim in claims_of(path.stem)
        if claim.measure in estimates
    ]
    write_csv(pd.DataFrame(rows), claims)


def _lacked(claim: Claim, unmet: Collection[str]) -> list[Need]:
    return [NEEDS[need] for need in claim.needs if need in unmet]


def _judged(claim: Claim, estimate: Estimate, unmet: Collection[str]) -> dict[str, object]:
    lacked = _lacked(claim, unmet)
    verdict = lacked[0].verdict if lacked else claim.rule.verdict(estimate)
    return {**estimate._asdict(), "verdict": verdict}


def _checked(
    claim: Claim, estimates: Mapping[str, Estimate], unmet: Collection[str]
) -> dict[str, object]:
    """The columns of a claim's check, which are empty if it has none."""
    if claim.check is None or claim.check.measure not in estimates:
        return dict.fromkeys(["check", *(f"check_{x}" for x in (*Estimate._fields, "verdict"))])
    judged = _judged(claim, estimates[claim.check.measure], unmet)
    return {"check": claim.check.condition} | {f"check_{k}": value for k, value in judged.items()}
