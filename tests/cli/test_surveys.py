"""The flags and cells of survey files, however the file was saved."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGWarning, load
from mdaglib.tables import read_table

FIT = "-o new.json -k 1 --resamples 0"


@pytest.fixture
def records(rng):
    smoker = (rng.random(40) < 0.5).repeat(3)
    crp = rng.lognormal(0, 1, 120).round(2)
    return pd.DataFrame(
        {
            "patient_id": [f"P{n // 3:03}" for n in range(120)],
            "smoker": np.where(smoker, "yes", "no"),
            "cigs": np.where(smoker & (rng.random(120) < 0.9), rng.integers(1, 40, 120), np.nan),
            "crp": pd.Series(crp, dtype=object).mask(crp < 0.5, "< 0,5").mask(np.arange(120) == 7),
            "q1": rng.choice([1, 2, 3, 4, 5, 98], 120),
            "pulse": np.resize(np.arange(60, 100), 120)[rng.permutation(120)],
            "weight": rng.lognormal(7, 0.3, 40).round(1).repeat(3),
        }
    )


def with_points(table):
    return table.assign(crp=table["crp"].replace("< 0,5", "<0.5"))


def with_commas(table):
    return table.assign(crp=table["crp"].astype(object).map(lambda c: str(c).replace(".", ",")))


SAVERS = {
    "t.csv": lambda table, path: with_points(table).to_csv(path, index=False),
    "semicolons.csv": lambda t, path: with_commas(t).to_csv(
        path, sep=";", decimal=",", index=False
    ),
    "t.xlsx": lambda table, path: table.to_excel(path, index=False),
    "t.parquet": lambda t, path: with_points(t).astype({"crp": "string"}).to_parquet(path),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_flag_works_on_every_kind_of_file(mdag, records, name):
    SAVERS[name](records, name)
    fitted = mdag(f"fit {name} {FIT} --missing q1=98 --skipped cigs --survey-weights weight")
    assert fitted.status == 0 and "'patient_id' seems to name 40 subjects" in fitted.err
    rows = with_points(records).assign(q1=records["q1"].where(records["q1"] < 98))
    expected = MDAG(1, subjects="patient_id", skipped=["cigs"], weighting="survey", random_state=0)
    expected.fit(rows.drop(columns="weight"), sample_weight=rows["weight"])
    assert load("new.json").cs_score_ == pytest.approx(expected.cs_score_)

    written = mdag(f"impute new.json {name}").out
    marks = {"sep": ";", "decimal": ","} if "semi" in name else {}
    filled = pd.read_csv(io.StringIO(written), **marks)
    assert filled["q1"].max() == 5 and filled["pulse"].equals(records["pulse"])
    assert filled["cigs"].isna().equals(records["smoker"] == "no")
    limit = "<0.5" if name.startswith("t.") and name != "t.xlsx" else "< 0,5"
    assert (filled["crp"] == limit).equals(records["crp"] == "< 0,5") and filled[
        "crp"
    ].notna().all()
    assert mdag(f"report new.json {name} -o report.html").status == 0
    assert "effective subjects" in Path("report.html").read_text(encoding="utf-8")


def test_without_flags_each_note_names_one(mdag, records):
    with_points(records).to_csv("t.csv", index=False)
    notes = mdag(f"fit t.csv {FIT} --subjects none --weights weight --missing q9=1").err
    for flag in "--missing q1=98", "(--skipped)", "(--survey-weights)", "q9=1 names no column":
        assert flag in notes
    assert load("new.json").subjects_ is None
    assert "no column 'nobody'" in mdag(f"fit t.csv {FIT} --subjects nobody").err


def test_the_reader_hands_the_subjects_on_to_the_fit(mdag, records):
    with_points(records).to_csv("t.csv", index=False)
    with pytest.warns(MDAGWarning):
        assert MDAG(1).fit(read_table("t.csv")).subjects_ == "patient_id"
    assert mdag(f"fit t.csv {FIT} --ignore patient_id").status == 0
    assert load("new.json").subjects_ is None
