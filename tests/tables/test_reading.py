"""A file as people save it reads as the clean file does, or the message names the cause."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mdaglib import MDAGError, limits

CLEAN = """\
town,height,mass,sex
Zürich,1.5,3750,f
Malmö,-0.25,3800,m
Zürich,2.75,,f
Malmö,4,13250,
Zürich,5.125,4100,m
"""
EXPECTED = pd.DataFrame(
    {
        "town": pd.Categorical(["Zürich", "Malmö", "Zürich", "Malmö", "Zürich"]),
        "height": [1.5, -0.25, 2.75, 4, 5.125],
        "mass": [3750, 3800, np.nan, 13250, 4100],
        "sex": pd.Categorical(["f", "m", "f", None, "m"]),
    }
)
HEADER, *ROWS = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def archive(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as zipped:
        for name, text in files.items():
            zipped.writestr(name, text)
    return content.getvalue()


SHEET = [list(EXPECTED), *EXPECTED.astype(object).where(EXPECTED.notna(), None).to_numpy().tolist()]

SILENT = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": archive(table=CLEAN),
    "xlsx": workbook(data=SHEET),
    "xlsx with a margin": workbook(data=[[], *([None, *row] for row in SHEET)]),
    "parquet": EXPECTED.to_parquet(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",,", ",NA,").replace(",\n", ",NA\n").replace(",", "  "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "thousands points": re.sub(r"(\d)(\d{3});", r"\1.\2;", GERMAN),
    "thousands commas": re.sub(r"(\d+)(\d{3}),", r'"\1,\2",', CLEAN),
    "separator hint": "sep=;\n" + GERMAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "stray spaces": CLEAN.replace(",", " , "),
    "spaces around quotes": CLEAN.replace("Malmö", ' "Malmö" '),
    "blank lines": CLEAN.replace("\n", "\n \n"),
    "separators below": CLEAN + ",,,\n,,,\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "accountant's minus": CLEAN.replace("-0.25", "(0.25)"),
    "units": re.sub(r"(\d{4}),", r"\1 g,", CLEAN),
    **{gap: CLEAN.replace(",,", f",{gap},") for gap in ["NA", "n/a", "NULL", "#N/A", "?", "-"]},
}
WITH_NOTICE = {
    "Windows-1252": (CLEAN.encode("cp1252"), "--encoding"),
    "title": ("Survey,,,\n,,,\n" + CLEAN, "line 3 as the header"),
    "comments": ("# by: me, you, them, us\n# on: Monday\n" + CLEAN, "line 3 as the header"),
    "details": ("Year,2020,rev 2\nBy,me,you\n" + CLEAN, "line 3 as the header"),
    "group names": ("Place,Size,,Person\n" + CLEAN, "line 2 as the header"),
    "units row": ("\n".join([HEADER, ",m,g,", *ROWS]), "line 2, which looks like a row of units"),
    **{
        f"units row {row}": ("\n".join([HEADER, row, *ROWS]), "line 2, which looks like a row of u")
        for row in ["-,-,-,-", ",--,--,", "[-],m,[-],[-]", "-,-,g,-", "---,---:,---:,---"]
    },
    "totals": (CLEAN + "Total,13.125,24900,\n", "line 7, which looks like a row of totals"),
    "footnote": (CLEAN + ",,,\nSource: survey,,,\n", "below the table, from line 8"),
    "empty row": ("\n".join([HEADER, ROWS[0], ",,,", *ROWS[1:]]), "1 empty row (line 3)"),
    "short row": (CLEAN.replace("13250,", "13250"), "too few cells (line 5)"),
    "notes sheet": (workbook(notes=[["Read me"]], data=SHEET), "Read 'data'; --sheet"),
}
REFUSED = {
    "empty": ("", "is empty"),
    "header only": (HEADER, "no rows of data"),
    "no header": ("\n".join(ROWS), "line 1 looks like data.*--no-header"),
    "long row": (CLEAN + "Bern,1,5,4000,f\n", "line 7 has 5 cells, but the header has 4"),
    "open quote": (CLEAN.replace("3800,m", '3800,"m'), "on line 3 is not closed"),
    "Cyrillic": (CLEAN.translate({252: "u", 246: "Омск"}).encode("cp1251"), "line 3.*--encoding"),
    "stray byte": (CLEAN.encode().replace("ö".encode(), b"\xf6", 1), "line 3.*--encoding"),
    "points or thousands": ("a;b\n1.234;x\n2.500;y\n3.100;x\n", "1.234 or 1234.*--decimal"),
    "commas or thousands": ('a,b\n"1,234",x\n"2,500",y\n7,x\n', "1234 or 1.234.*--decimal"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-12], "cut short"),
    "cut xlsx": (workbook(data=SHEET)[:900], "cut short"),
    "cut parquet": (EXPECTED.to_parquet()[:-20], "not a readable Parquet file"),
    "not a workbook": (archive(**{"[Content_Types].xml": "<"}), "not a readable xlsx"),
    "formula with no result": (workbook(data=[*SHEET, ["Bern", "=1+1"]]), "B7 has no saved"),
    "archive": (archive(a=CLEAN, b=CLEAN), "archive of 2 files"),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as .xlsx"),
    "binary": (np.random.default_rng(0).bytes(2000), "is not a table"),
    "JSON": ('{"format_version": 1}', "holds JSON"),
}

BORROWED_MARKS = "thousands points", "thousands commas"


@pytest.mark.parametrize("form", SILENT)
def test_reads_like_the_clean_file(read, form):
    data, notices = read(SILENT[form])
    pd.testing.assert_frame_equal(data, EXPECTED, check_exact=True)
    assert "follow the decimal mark" in notices if form in BORROWED_MARKS else notices == ""


@pytest.mark.parametrize("form", WITH_NOTICE)
def test_says_what_it_assumed(read, form):
    content, notice = WITH_NOTICE[form]
    data, notices = read(content)
    pd.testing.assert_frame_equal(data, EXPECTED, check_exact=True)
    assert notice in notices


@pytest.mark.parametrize("form", REFUSED)
def test_refuses_with_the_cause(read, form):
    content, message = REFUSED[form]
    with pytest.raises(MDAGError, match=message):
        read(content)


def test_the_named_flags_settle_it(read):
    assert read(REFUSED["Cyrillic"][0], encoding="cp1251")[0]["town"][1] == "MalmОмск"  # noqa: RUF001
    assert read(REFUSED["points or thousands"][0], decimal=",")[0]["a"][0] == 1234
    assert read(REFUSED["points or thousands"][0], decimal=".")[0]["a"][0] == 1.234
    assert read(REFUSED["no header"][0], header_line=0)[0]["column 2"][0] == 1.5
    assert read("a,b,c,d\n" + CLEAN, header_line=2)[0].equals(EXPECTED)
    assert list(read(workbook(first=SHEET, second=[["x"], [1.5], [2.5]]), sheet="second")[0]) == [
        "x"
    ]
    assert read(CLEAN.replace(",", ":"), delimiter=":")[0].equals(EXPECTED)


@pytest.mark.parametrize("names", [["0", "1", "2"], ["2000", "2005", "2010"]])
def test_positions_and_years_can_be_names(read, names):
    assert list(read(",".join(names) + "\n1.5,2.5,3.5\n4.5,5.5,6.5\n")[0]) == names


def test_one_column_is_not_split(read):
    assert read("x\n1,5\n2,25\n3\n")[0]["x"].tolist() == [1.5, 2.25, 3]
    assert list(read("full name\nAnn Lee\nBo Li\nAnn Lee\n")[0]) == ["full name"]


def test_a_blank_name_does_not_make_a_case_the_header(read):
    assert list(read("a,,c\nx,y,NA\nz,y,1.5\nx,w,2.5\nz,w,3.5\n")[0]) == ["a", "column 2", "c"]


def test_repeated_names_lose_no_column(read):
    data, notices = read("x,x,x (2)\n1.5,2.5,3.5\n4.5,5.5,6.5\n")
    assert data.iloc[0].to_dict() == {"x": 1.5, "x (3)": 2.5, "x (2)": 3.5}
    assert "'x' repeats" in notices


@pytest.mark.parametrize("header", [",x,y", "x,y"], ids=["pandas", "R"])
def test_row_labels_are_left_out(read, header):
    data, notices = read("\n".join([header, *(f"{i},{i}.5,{-i}.25" for i in range(1, 13))]))
    assert data.iloc[0].to_dict() == {"x": 1.5, "y": -1.25}
    assert "'column 1': a saved row index" in notices


def test_floats_come_back_to_the_last_bit(read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=500) * 10.0 ** rng.integers(-20, 20, 500)})
    for content in (frame.to_csv(index=False), frame.to_parquet()):
        assert read(content)[0].equals(frame)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MAX_FILE_BYTES", 50, CLEAN),
        ("MAX_FILE_BYTES", 5000, gzip.compress(CLEAN.encode() * 1000)),
        ("MAX_FILE_BYTES", 8000, workbook(data=SHEET)),
        ("MAX_CELLS", 10, CLEAN),
        ("MAX_CELLS", 10, workbook(data=SHEET)),
        ("MAX_CELLS", 10, EXPECTED.to_parquet()),
        ("MAX_FILE_COLUMNS", 3, CLEAN),
    ],
    ids=["bytes", "gzip", "xlsx bytes", "cells", "xlsx cells", "parquet cells", "columns"],
)
def test_limits(read, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(MDAGError, match=f"{value:,}.* limit|limit.*{value:,}"):
        read(content)


def test_a_cell_may_be_long_but_not_endless(read):
    assert len(read(f"x,note\n1.5,{'a' * 200_000}\n2.5,b\n")[0]) == 2
    with pytest.raises(MDAGError, match="line 2 has a cell of more than 1,000,000"):
        read(f"x,note\n1.5,{'a' * 1_000_001}\n2.5,b\n", delimiter=",")
