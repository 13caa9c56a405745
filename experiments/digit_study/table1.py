"""Table 1: the sizes of the chosen models beside the paper's, and whether they agree."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.digits.notation import FAMILIES, LABELS, RIVALS
from experiments.shared import paper
from experiments.shared.claims import Claim, near_one
from experiments.shared.intervals import Estimate, resample
from experiments.shared.latex import write_latex

# Each of the paper's entries comes from one random start, so the means over digits are judged.
_AGREES = near_one(1.25, 1.5)
_NEEDS = ("its images", "ten digits")
CLAIMS = [
    *(
        Claim(
            f"table1_mdag_{size}",
            f"MDAG/n has Table 1's number of {noun}",
            f"Table 1's {size} for MDAG/n",
            f"mean {size} over digits, as a ratio to the paper's",
            _AGREES,
            1,
            needs=_NEEDS,
        )
        for size, noun in [("k", "components"), ("d", "parameters")]
    ),
    *(  # their d is a fixed multiple of k, so it is no further claim
        Claim(
            f"table1_{rival}_k",
            f"{LABELS[rival]} has Table 1's numbers of components and parameters",
            f"Table 1's k and d for {LABELS[rival]}",
            "mean k over digits, as a ratio to the paper's; d has the same ratio",
            _AGREES,
            1,
            needs=_NEEDS,
        )
        for rival in RIVALS
    ),
]


def beside_paper(models: pd.DataFrame) -> pd.DataFrame:
    """A row for each digit, from one chosen model for each digit and family."""
    rows = []
    for digit, families in models.groupby("digit"):
        ours: dict[str, int] = {}
        theirs: dict[str, int] = {}
        for model in families.itertuples():
            name = model.family
            ours |= {f"{name}_k": model.k, f"{name}_d": model.d}
            theirs |= {f"paper_{name}_k": paper.K[name][digit]}
            theirs |= {f"paper_{name}_d": paper.D[name][digit]}
        rows.append({"digit": digit} | ours | theirs)
    return pd.DataFrame(rows)


def ratios_to_paper(table: pd.DataFrame, rng: np.random.Generator) -> dict[str, Estimate]:
    """Each column's mean over the paper's. A resampled digit brings both its values."""
    columns = [f"{family}_{size}" for family in FAMILIES for size in "kd"]
    means = resample(table, [*columns, *(f"paper_{name}" for name in columns)], "digit", rng)
    return {
        f"table1_{name}": means.ratio(index, len(columns) + index)
        for index, name in enumerate(columns)
    }


def agreement(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each family: its means beside the paper's, and how the digits agree one by one."""
    rows = []
    for family in FAMILIES:
        ours, theirs = table[f"{family}_k"], table[f"paper_{family}_k"]
        rows.append(
            {
                "family": family,
                "k": ours.mean(),
                "paper_k": theirs.mean(),
                "d": table[f"{family}_d"].mean(),
                "paper_d": table[f"paper_{family}_d"].mean(),
                "same_k": (ours == theirs).sum(),
                "k_difference": (ours - theirs).abs().mean(),
            }
        )
    return pd.DataFrame(rows)


def write_table1_latex(models: pd.DataFrame, path: Path) -> None:
    rows = [
        [digit, *(cell for m in group.itertuples() for cell in (f"{m.k}{'*' * m.at_edge}", m.d))]
        for digit, group in models.groupby("digit")
    ]
    groups = [("", ["Digit"]), *((LABELS[family], ["k", "d"]) for family in FAMILIES)]
    write_latex(groups, rows, path, "* The largest k tried." if models["at_edge"].any() else "")
