import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from mdaglib import MDAG, load
from mdaglib.tables import read_table

QUICK = "-o new.json -k 2 --starts 1"


def test_results_go_to_standard_output_and_messages_to_standard_error(mdag):
    status, out, err = mdag(f"fit penguins.csv {QUICK} --report report.html")
    assert status == 0
    assert out.startswith("2 subpopulations in 344 rows")
    assert "Read 344 rows and 8 columns" in err
    assert "bill_length_mm     continuous  numbers from 32.1 to 59.6; 2 gaps" in err
    assert "year               continuous  numbers from 2007 to 2009" in err
    assert "best so far k = 2" in err and "\r" not in err  # plain lines, as this is not a terminal
    assert (
        "year" in out.partition("Columns that are not taken as they stand")[2].partition("\n\n")[0]
    )
    assert "2 subpopulations in 344 rows" in Path("report.html").read_text(encoding="utf-8")
    assert mdag(f"fit penguins.csv {QUICK} --quiet")[1:] == (out, "")


def test_a_terminal_shows_progress(mdag, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert re.search(r"\r\d+ s: tried k = 2", mdag(f"fit penguins.csv {QUICK}").err)


def test_the_command_learns_what_the_library_learns(mdag):
    for table in read_table("penguins.csv"), pd.read_csv("penguins.csv"):
        direct = MDAG(2, n_init=1, random_state=0).fit(table)
        assert load("model.json").cs_score_ == direct.cs_score_


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("t.tsv.gz", lambda data, name: data.to_csv(name, sep="\t", index=False, na_rep="?")),
        ("t.csv", lambda data, name: data.to_csv(name, sep=";", decimal=",", encoding="utf-16")),
        ("t.xlsx", lambda data, name: data.to_excel(name, index=False, startrow=2, startcol=1)),
        ("t.parquet", lambda data, name: data.to_parquet(name)),
    ],
)
def test_each_format_gives_the_same_model_file(mdag, name, save):
    save(pd.read_csv("penguins.csv"), name)
    assert mdag(f"fit {name} {QUICK}").status == 0
    new, old = (json.loads(Path(path).read_bytes()) for path in ("new.json", "model.json"))
    record = new["table"]["decisions"]
    record[:] = [each for each in record if each["reason"] != "a saved row index"]
    assert new == old


def test_standard_input_gives_the_same_model_file(mdag, monkeypatch):
    piped = io.TextIOWrapper(io.BytesIO(Path("penguins.csv").read_bytes()))
    monkeypatch.setattr(sys, "stdin", piped)
    assert "from standard input" in mdag(f"fit - {QUICK}").err
    assert Path("new.json").read_bytes() == Path("model.json").read_bytes()


def test_columns_left_out_are_named_even_when_quiet(mdag, cells):
    cells.assign(id=range(344), day="2024-01-31", site="Palmer").to_csv("t.csv", index=False)
    err = mdag(f"fit t.csv {QUICK} --quiet").err
    assert "'id' (identifiers)" in err
    assert "'site' (always 'Palmer')" in err
    assert load("new.json").columns_ == list(cells.columns)


def test_flags_reach_the_model(mdag):
    result = mdag(
        f"fit penguins.csv {QUICK} --ignore island,sex --noise --average --max-parents 2 --seed 5"
        " --ess 2 --search greedy --jobs 2 --hidden size=continuous --structure dag"
        " --require-arc year bill_depth_mm --forbid-arc Species bill_length_mm"
    )
    assert result.status == 0, result.err
    model = load("new.json")
    assert not {"island", "sex"} & set(model.columns_)
    assert (model.random_state, model.ess, model.search) == (5, 2, "greedy")
    assert len(model.weights_) == 3
    assert model.hidden_ == {"size": "continuous"}
    for graph in model.graphs_:
        assert "support" in graph.edges["year", "bill_depth_mm"]
        assert not graph.has_edge("species", "bill_length_mm")
        assert max(degree for _, degree in graph.in_degree) <= 2


def test_the_model_remembers_how_gaps_are_spelled(mdag, cells):
    cells.replace("NA", "-999").to_csv("coded.csv", index=False)
    mdag(f"fit coded.csv {QUICK} --missing=-999")
    expected = mdag("score model.json penguins.csv").table["log_density"]
    assert mdag("score new.json coded.csv").table["log_density"].equals(expected)


def test_shapes_can_be_stated(mdag):
    flags = "--shape Body_mass_g=log --shape bill_depth_mm=0,30 --shapes gaussian"
    assert mdag(f"fit penguins.csv {QUICK} {flags}").status == 0
    shapes = load("new.json").shapes_["shape"]
    assert shapes[["body_mass_g", "bill_depth_mm", "year"]].tolist() == [
        "log",
        "bounded",
        "gaussian",
    ]
    result = mdag(f"fit penguins.csv {QUICK} --shape bill_depth_mm=count")
    assert result.status == 1 and "'bill_depth_mm' has 18.7 in line 2" in result.err
    assert mdag(f"fit penguins.csv {QUICK} --shape year=normal").status == 2


def test_weights_equal_repeating_the_rows(mdag, cells):
    copies = cells.index % 3
    cells.assign(n=copies).to_csv("weighed.csv", index=False)
    cells.loc[cells.index.repeat(copies)].to_csv("repeated.csv", index=False)
    assert mdag(f"fit weighed.csv {QUICK} --weights n --report r.html").status == 0
    weighed = load("new.json")
    mdag(f"fit repeated.csv {QUICK}")
    assert "n" not in weighed.columns_
    assert weighed.cs_score_ == pytest.approx(load("new.json").cs_score_)
    assert "has a gap in line 5" in mdag(f"fit penguins.csv {QUICK} --weights body_mass_g").err


def test_a_time_limit_saves_a_model_that_says_it_was_cut_short(mdag):
    result = mdag("fit penguins.csv -o new.json --time-limit 1e-6")
    assert result.status == 0 and "--time-limit 1e-06" in result.err
    assert "cut short" in mdag("show new.json").out


def test_after_ctrl_c_the_best_model_so_far_stands_beside_the_output(mdag, once_tried, ctrl_c):
    before = Path("model.json").read_bytes()
    once_tried(2, ctrl_c)
    for name in "model.interrupted.json", "model.interrupted-2.json":
        result = mdag("fit penguins.csv -o model.json --starts 1")
        assert result.status == 130 and name in result.err
        assert load(name).cut_short_ and load(name).n_components_ == 2
    assert Path("model.json").read_bytes() == before


def test_queries_do_not_load_scikit_learn(mdag):
    program = (
        "import sys; from mdaglib.cli.main import main\n"
        "main(['show', 'model.json']); main(['predict', 'model.json', 'penguins.csv'])\n"
        "sys.exit('sklearn' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert done.returncode == 0 and b"component,probability" in done.stdout


def test_the_command_resamples_unless_told_not_to_and_imputes_by_that(mdag):
    assert "stability" in mdag("show model.json").out
    assert "narrow" not in mdag("impute model.json penguins.csv --draws 3").err
    assert "support" not in mdag(f"fit penguins.csv {QUICK} --resamples 0").out
    assert "too narrow" in mdag("impute new.json penguins.csv --draws 3").err
    assert mdag(f"fit penguins.csv {QUICK} --resamples few").status == 2


def test_covariates_are_named_as_other_columns_are(mdag):
    assert "Adjusted for sex and year" in mdag(f"fit penguins.csv {QUICK} --covariate Sex,year").out
    assert load("new.json").covariates == ["sex", "year"]
    result = mdag(f"fit penguins.csv {QUICK} --covariate site")
    assert result.status == 1 and "--covariate" in result.err


def test_a_later_report_weighs_the_rows_as_the_fit_did(mdag, cells):
    cells.drop(columns="species").assign(n=5).to_csv("weighed.csv", index=False)
    mdag("fit weighed.csv -o new.json -k 2 --starts 1 --resamples 0 --weights n")
    assert mdag("report new.json weighed.csv -o r.html").status == 0
    counts = re.findall(r"; n = (\d+)\)", Path("r.html").read_text("utf-8").replace(",", ""))
    assert max(map(int, counts)) > len(cells) and not any(int(n) % 5 for n in counts)
