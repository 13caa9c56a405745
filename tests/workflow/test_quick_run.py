"""What the quick run writes."""

import html
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import mdaglib
from experiments.digits.notation import FAMILIES
from experiments.report.claims import claims_of


def table(project, name):
    return pd.read_csv(project.reports / "tables" / f"{name}.csv")


def log_density(model, x):
    """A saved model's density, by scipy."""
    gaussians = zip(model.means_, model.covariances_, strict=True)
    parts = [stats.multivariate_normal(*gaussian).logpdf(x) for gaussian in gaussians]
    parts.append(np.full(len(x), -64 * np.log(256)))
    return logsumexp(parts, axis=0, b=model.weights_[:, None])


def test_the_published_outputs_exist(finished):
    for number in 2, 3, 4, 5:
        figure = finished.reports / "figures" / f"figure{number}"
        assert figure.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        pdf = figure.with_suffix(".pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    for name in "table1", "table2":
        tex = (finished.reports / "tables" / f"{name}.tex").read_text()
        assert len(re.findall(r"^\d+ & ", tex, re.MULTILINE)) == len(table(finished, name))
    columns = {name: ",".join(table(finished, name).columns[:6]) for name in ("scores", "claims")}
    assert columns == {
        "scores": "digit,family,k,d,cs,test_log_score",
        "claims": "claim,paper,measured,low,high,verdict",
    }


def test_each_score_is_that_of_the_saved_model_with_the_best_cheeseman_stutz(finished):
    scores = table(finished, "scores")
    assert len(scores) == 2 * 3
    for row in scores.itertuples():
        folder = finished.results / f"digit{row.digit}"
        models = [mdaglib.load(path) for path in (folder / row.family).glob("k*.json")]
        best = max(models, key=lambda model: model.cs_score_)
        arcs = sum(graph.number_of_edges() for graph in best.graphs_)
        assert (row.k, row.d) == (best.n_components_, 129 * best.n_components_ + arcs)
        assert row.at_edge == (row.k == len(models))
        test = np.load(folder / "test.npz")["pixels"]
        assert row.test_log_score == pytest.approx(log_density(best, test).mean())


def test_the_headline_is_the_gain_in_the_table_of_scores(finished):
    means = table(finished, "scores").groupby("family")["test_log_score"].mean()
    claim = table(finished, "claims").set_index("measure").loc["gain_over_mdiag"]
    assert claim.measured == pytest.approx(100 * (1 - means["mdag"] / means["mdiag"]))
    assert claim.low < claim.measured < claim.high


@pytest.mark.parametrize("family", FAMILIES)
def test_images_are_classified_by_bayes_rule(finished, family):
    folders = [finished.results / f"digit{digit}" for digit in (1, 7)]
    images = np.vstack([np.load(folder / "test.npz")["pixels"] for folder in folders])
    one, seven = (
        log_density(mdaglib.load(f / "chosen" / f"{family}.json"), images) for f in folders
    )
    predictions = pd.read_csv(finished.results / "predictions.csv")
    decided = abs(one - seven) > 1e-9  # both models can leave an image to equal noise components
    assert decided.mean() > 0.5
    expected = np.where(one > seven, 1, 7)
    np.testing.assert_array_equal(predictions[family][decided], expected[decided])


def test_cheeseman_stutz_is_exact_at_one_component_and_else_below_monte_carlo(finished):
    fits = table(finished, "marginal_likelihoods")
    gap = fits["monte_carlo"] - fits["cs"]
    assert gap[fits["k"] == 1].abs().max() < 1e-6
    assert (gap + 3 * fits["standard_error"])[fits["k"] > 1].min() > 0


def test_the_method_in_one_file_repeats_the_chosen_fits(finished):
    repeated, chosen = table(finished, "one_file"), table(finished, "scores").query("digit == 7")
    assert repeated["arcs_differing"].tolist() == [0, 0, 0] and repeated["arcs"][0] > 0
    np.testing.assert_allclose(repeated["plain_cs"], chosen["cs"], atol=1e-3)
    np.testing.assert_allclose(repeated["plain_test_log_score"], chosen["test_log_score"])
    assert "The graphs agree arc for arc" in (finished.reports / "report.html").read_text()


def test_every_claim_is_measured(finished):
    measured = (path.stem for path in (finished.reports / "measures").iterdir())
    expected = [claim.measure for name in measured for claim in claims_of(name)]
    assert sorted(table(finished, "claims")["measure"]) == sorted(expected)


def test_the_report_opens_with_the_findings_then_figure_2_then_the_table(finished):
    page = (finished.reports / "report.html").read_text()
    opening, _, rest = page.partition("figures/figure2.pdf")
    assert opening.count("<img") == 1 and "<table" not in opening
    assert re.search(r'<table class="(\w+)"', rest)[1] == "claims"
    findings = dict(re.findall(r"<dt [^>]*>\d+ ([a-z ]+)</dt>\s*<dd>(.*?)</dd>", opening))
    for claim in table(finished, "claims").query("stated_in_paper").itertuples():
        assert claim.gist in html.unescape(findings[claim.verdict])


def test_the_report_stands_alone_and_says_what_it_rests_on(finished):
    page = (finished.reports / "report.html").read_text()
    anchors = {f"#{name}" for name in re.findall(r'id="(\w+)"', page)}
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link in anchors or link.startswith("data:image/png") for link in links)
    assert page.count("<img") == len(list((finished.reports / "figures").glob("*.png")))
    text = re.sub(r'src="[^"]*"', "", page)
    assert not re.search(r"\b(nan|None)\b", text)
    assert str(finished.root) not in text
    assert text.count('class="verdict') == len(table(finished, "claims"))
    for fact in f"numpy&nbsp;{np.__version__}", "seed 1998", "digit_study.max_k.mdag", "CEDAR":
        assert fact in text
    assert "the largest number of components tried" in text


def test_every_job_left_a_log(finished, fresh):
    logs = [log.read_text() for log in (finished.root / "logs").rglob("*.log")]
    assert len(logs) == fresh.plan().total() - 1  # all but the target
    assert all("Done in" in log for log in logs)


def test_snakemakes_own_report_has_the_captions(project):
    project.run("--report", "provenance.html")
    assert (
        "a Gaussian component of a chosen model" in (project.root / "provenance.html").read_text()
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_tables_compile(finished, tmp_path):
    tables = "".join(path.read_text() for path in (finished.reports / "tables").glob("*.tex"))
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{tables}\\end{{document}}")
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "paper.pdf").exists()
