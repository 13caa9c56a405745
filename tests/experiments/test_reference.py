"""The committed results agree with today's rules, and the manual with the committed results."""

import json
from pathlib import Path

import pandas as pd
import pytest

from experiments.report.claims import judge_claims
from experiments.report.formats import MINUS, number
from experiments.shared.verdicts import unmet_needs

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "reports" / "reference"


def test_the_reference_verdicts_follow_from_its_measures(tmp_path):
    unmet = unmet_needs(json.loads((REFERENCE / "settings-paper.json").read_bytes()))
    judge_claims(sorted((REFERENCE / "measures").glob("*.csv")), tmp_path / "claims.csv", unmet)
    judged, committed = (
        pd.read_csv(folder / "claims.csv", index_col="measure").sort_index()
        for folder in (tmp_path, REFERENCE / "tables")
    )
    pd.testing.assert_frame_equal(judged, committed)


def test_the_reference_tests_every_image_once_and_gives_table_1_them_all():
    replicates = pd.read_csv(REFERENCE / "tables" / "replicates.csv")
    assert replicates["replicate"].nunique() == 11
    assert set(replicates.groupby(["digit", "family"])["n_test"].sum()) == {1100}
    assert set(pd.read_csv(REFERENCE / "tables" / "table1_models.csv")["n_train"]) == {1100}


def test_the_manual_quotes_the_reference():
    page = (ROOT / "docs" / "reproduction.md").read_text(encoding="utf-8")
    rows = [[cell.strip(" †‡") for cell in line.split("|")[1:-1]] for line in page.splitlines()]
    cedar = {row[0]: row[3].replace("*", "") for row in rows if len(row) == 5}
    for claim in pd.read_csv(REFERENCE / "tables" / "claims.csv").itertuples():
        assert cedar[claim.claim].startswith(number(claim.measured).replace(MINUS, "-"))
        assert cedar[claim.claim].endswith(f": {claim.verdict}")
    means = pd.read_csv(REFERENCE / "tables" / "family_means.csv")["test_log_score"]
    assert ["cedar", *(f"{mean:.1f}" for mean in means)] in rows


def test_the_readme_quotes_the_reference():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    claims = pd.read_csv(REFERENCE / "tables" / "claims.csv", index_col="measure")
    quoted = {
        "gain_over_mfull": 1,
        "gain_over_mdiag": 1,
        "fewer_parameters": 0,
        "recovered_at_375": 0,
    }
    for measure, decimals in quoted.items():
        ends = (number(claims.loc[measure, end], decimals) for end in ("measured", "low", "high"))
        assert "{}% [{}, {}]".format(*ends) in readme
    counts = claims.query("stated_in_paper")["verdict"].value_counts()
    assert set(counts.index) == {"reproduced", "partly", "cannot be judged"}
    sentence = (
        f"Of the {counts.sum()} claims that the paper states, {counts['reproduced']} reproduce, "
        f"{counts['partly']} do in part and none fails. The other {counts['cannot be judged']},"
    )
    assert sentence in " ".join(readme.split())


@pytest.mark.parametrize(
    "page, table, column, decimals",
    [
        ("beyond", "ablation", "gain", 1),
        ("beyond", "populations", "shortfall", 2),
        ("beyond", "search_recovery", "differences", 2),
        ("incomplete-data", "missing_values", "shortfall", 3),
        ("incomplete-data", "imputation", "rmse", 2),
    ],
)
def test_the_studies_pages_quote_the_reference(page, table, column, decimals):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    ends = [column, f"{column}_low", f"{column}_high"]
    estimates = pd.read_csv(REFERENCE / "tables" / f"{table}.csv")[ends].dropna().to_numpy()
    quoted = ["| {} [{}, {}] |".format(*(number(x, decimals) for x in row)) for row in estimates]
    assert quoted and [cell for cell in quoted if cell not in text] == []
