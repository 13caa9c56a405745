"""What each column is taken to hold."""

import numpy as np
import pandas as pd
import pytest

from mdaglib import MDAG, MDAGError, MDAGWarning

N = 60
RNG = np.random.default_rng(0)
MEASURED = [f"{value:.2f}" for value in RNG.normal(20, 3, N)]
DAYS = pd.date_range("2024-01-29", periods=4).repeat(N // 4)


def table(name, cells):
    return pd.DataFrame({"anchor": MEASURED, name: np.resize(cells, N)}).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("row", RNG.permutation(N), "identifiers"),
        ("invoiceId", RNG.integers(0, 10**6, N), "identifiers"),
        ("tag", [f"N{i}A{i % 3}" for i in range(N)], "identifiers"),
        ("account", [f"{i * 977:08d}" for i in range(N)], "identifiers"),
        ("seen", DAYS.strftime("%Y-%m-%d"), "dates"),
        ("seen", DAYS.strftime("%d.%m.%Y"), "dates"),
        ("seen", DAYS.strftime("%m/%d/%y %I:%M %p"), "dates"),
        ("seen", DAYS.strftime("%d %b %Y"), "dates"),
        ("seen", DAYS.strftime("%Y-%m-%dT%H:%M:%SZ"), "dates"),
        ("story", [f"it rained on day {i} again" for i in range(N)], "free text"),
        ("ticket", [f"{i}{'' if i % 3 else ' of PC' + str(i)}" for i in range(N)], "numbers mixed"),
        ("region", ["Anvers", ""], "always 'Anvers'"),
        ("blank", ["NA"], "no values"),
    ],
)
def test_left_out_with_a_notice(read, name, cells, reason):
    data, notices = read(table(name, cells))
    assert list(data) == ["anchor"]
    assert f"{name!r}: {reason}" in notices


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("invoiceId", RNG.integers(0, 10**6, N // 2), "identifiers"),
        ("start date", RNG.integers(45_000, 45_900, N), "dates"),
        ("Day", RNG.integers(45_000, 45_900, N), "dates"),
        ("Comments", ["", "Not enough blood for the second test.", "Not sampled."], "free text"),
    ],
)
def test_a_name_alone_only_suggests_leaving_out(read, name, cells, reason):
    data, notices = read(table(name, cells))
    assert list(data) == ["anchor", name] and not notices
    with pytest.warns(MDAGWarning, match=f"{name!r} may hold {reason}"):
        assert not MDAG(1, n_init=1).fit(data).set_aside_


@pytest.mark.parametrize(
    ("cells", "states"),
    [
        (["2007", "2008.0", "", "2008"], [2007, 2008]),
        (["0.5", "1", "2"], [0.5, 1.0, 2.0]),
        (["01", "02", "10"], ["01", "02", "10"]),
        (["0", "1", "2", "3+"], ["0", "1", "2", "3+"]),
        (["AA", "Aa", "aa"], ["AA", "Aa", "aa"]),
        (["None", "mild", "NA"], ["None", "mild"]),
        (["+", "-"], ["+", "-"]),
    ],
)
def test_categories(read, cells, states):
    declared = [] if isinstance(states[0], str) else ["x"]
    found = read(table("x", cells), discrete=declared)[0]["x"].cat.categories.tolist()
    assert [(s, type(s)) for s in found] == [(s, type(s)) for s in states]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("age", RNG.integers(18, 90, N)),
        ("income", RNG.integers(0, 10**6, N)),
        ("paid", MEASURED),
        ("padded", [f"{n:05.1f}" for n in RNG.uniform(0, 120, N)]),
    ],
)
def test_measurements_are_kept(read, name, cells):
    assert read(table(name, cells))[0][name].tolist() == [float(cell) for cell in cells]


@pytest.mark.parametrize("typo", ["2o.5", "20,5", "20.5.1", "about 20", "20 kg", "<<5", "inf"])
@pytest.mark.parametrize("row", [0, 7, N - 1])
def test_a_mistyped_number_is_refused_by_line(read, typo, row):
    content = table("x", [*MEASURED[:row], typo, *MEASURED[row + 1 :]])
    with pytest.raises(MDAGError, match=f"line {row + 2}: column 'x' has '{typo}'.*--missing"):
        read(content)
    assert read(content, missing=[typo])[0]["x"].isna().tolist() == [i == row for i in range(N)]
    assert list(read(content, ignore=["x"])[0]) == ["anchor"]


@pytest.mark.parametrize("limit", ["<5", "< 5", "<=5", "≤ 5.0", "<5,0"])
def test_a_limit_is_neither_a_slip_nor_its_number(read, limit):
    assert read(table("x", [limit, *MEASURED[1:]]), missing=["5"])[0]["x"][0] == "<5"


@pytest.mark.parametrize(
    ("cells", "notice"),
    [
        (["male"] * 9 + ["Male."], "'Male.', 'male', which differ only in case"),
        (["1", "2", "3"] * 5 + ["3o"], "line 17: column 'x' has '3o' among numbers"),
        (["None", "mild"], "--missing=None"),
    ],
)
def test_doubtful_cells_are_pointed_out(read, cells, notice):
    assert notice in read(table("x", cells))[1]


def test_the_user_has_the_last_word(read):
    assert read(table("row", range(N)), continuous="row")[0]["row"].dtype == float
    assert len(read(table("x", range(20)), discrete=["X"])[0]["x"].cat.categories) == 20
    assert read(table("x", ["NA", "EU"]), not_missing=["NA"])[0]["x"][0] == "NA"
    assert np.isnan(read(table("x", ["-999.0", *MEASURED]), missing=[-999])[0]["x"][0])


def test_wrong_names_are_refused(read):
    with pytest.raises(MDAGError, match=r"no column 'ancor'. Did you mean 'anchor'"):
        read(table("x", MEASURED), ignore=["ancor"])
    with pytest.raises(MDAGError, match="both discrete and continuous"):
        read(table("x", MEASURED), discrete=["x"], continuous=["x"])
    with pytest.raises(MDAGError, match="no column to model"):
        read(table("x", MEASURED), ignore=["anchor,x"])
