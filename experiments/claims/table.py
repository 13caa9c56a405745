"""The table of claims: each measured value beside the paper's, with its verdict."""

import math
from pathlib import Path

import pandas as pd

from experiments.claims.catalogue import CLAIMS
from experiments.output.measures import read_measures
from experiments.output.tables import write_csv


def judge_claims(measures: list[Path], claims: Path) -> None:
    """Judge every claim that this run measured. One digit, for instance, cannot check them all."""
    estimates = read_measures(measures)
    rows = [
        {
            "claim": claim.text,
            "paper": claim.paper,
            **estimate._asdict(),
            "verdict": claim.rule.verdict(estimate),
            "unit": claim.unit,
            "rule": claim.rule.statement,
            "stated_in_paper": claim.stated,
            "section": section,
            "measure": claim.measure,
        }
        for section, section_claims in CLAIMS.items()
        for claim in section_claims
        if (estimate := estimates.get(claim.measure)) and not math.isnan(estimate.measured)
    ]
    write_csv(pd.DataFrame(rows), claims)
