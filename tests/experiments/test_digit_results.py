import math

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import confusion_matrix

from experiments.classification.summarise import count_errors
from experiments.compression.summarise import count_bits
from experiments.dequantising.summarise import compare_variants
from experiments.digit_study import table1
from experiments.digit_study.compute import mark_choices
from experiments.digit_study.summarise import chosen_models, measure, over_digits, score_each_digit
from experiments.digits.notation import FAMILIES
from experiments.selection.summarise import compare_choices, fixed_choices, gain_in_hindsight
from experiments.shared import paper
from experiments.shared.claims import read_measures


def test_selection_stops_once_the_score_has_fallen_and_flags_a_choice_at_the_edge():
    curves = {"a": [-9, -5, -6, -7, -8, -1], "b": [-8, -6], "c": [-1, -1]}
    rows = [(name, k, cs) for name in curves for k, cs in enumerate(curves[name], start=1)]
    fits = pd.DataFrame(rows[::-1], columns=["family", "k", "cs"])
    marked = mark_choices(fits)
    pd.testing.assert_frame_equal(marked[fits.columns], fits)
    chosen = marked.loc[marked["chosen"], ["family", "k", "at_edge", "cs_fall", "last_k", "capped"]]
    assert chosen.to_numpy().tolist() == [
        ["c", 1, False, 0, 2, True],
        ["b", 2, True, 0, 2, True],
        ["a", 2, False, 3, 5, False],
    ]


def test_a_familys_time_is_that_of_the_fits_that_its_search_reached():
    fits = pd.DataFrame({"k": range(1, 7), "seconds": 10.0 ** np.arange(6)})
    fits = fits.assign(replicate=1, digit=7, family="mdag", chosen=fits["k"] == 2, last_k=4)
    assert chosen_models(fits)["seconds"].tolist() == [1111]


@pytest.fixture
def papers_models():
    scores = {"mdag": -184.0, "mfull": -200.0, "mdiag": -230.0}
    return pd.DataFrame(
        {
            "replicate": 1,
            "digit": digit,
            "family": f,
            "k": paper.K[f][digit],
            "d": paper.D[f][digit],
        }
        | {"occupied": paper.K[f][digit], "d_supported": paper.D[f][digit] - 129 * (f == "mdag")}
        | {"seconds": paper.HOURS_PER_DIGIT[f], "test_log_score": scores[f]}
        for digit in range(10)
        for f in FAMILIES
    )


def test_the_papers_table_gives_the_papers_summary(papers_models, rng):
    means = {name: over_digits(papers_models, name, rng) for name in papers_models.columns[3:]}
    assert {name: estimate.measured for name, estimate in measure(means).items()} == pytest.approx(
        {
            "gain_over_mfull": 8,
            "gain_over_mdiag": 20,
            "fewer_parameters": 100 * (1 - 23402 / 36465),
            "fewer_supported_parameters": 100 * (1 - (23402 - 1290) / 36465),
            "k_mdag_minus_mdiag": 1.4,
            "k_mdiag_minus_mfull": 3.9,
            "time_over_mfull": 6 / 1.5,
            "time_over_mdiag": 6 / 1.9,
        }
    )


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(1, "reproduced"), (1.4, "partly"), (2, "not reproduced"), (0.5, "not reproduced")],
)
def test_table1_is_judged_on_either_side_of_the_paper(papers_models, rng, factor, verdict):
    scaled = papers_models.assign(k=factor * papers_models["k"], d=factor * papers_models["d"])
    table = table1.beside_paper(scaled)
    ratios = table1.ratios_to_paper(table, rng)
    assert {claim.rule.verdict(ratios[claim.measure]) for claim in table1.CLAIMS} == {verdict}
    assert table1.agreement(table)["same_k"].tolist() == [10 * (factor == 1)] * 3


def test_table1_in_latex_marks_a_choice_at_the_edge(tmp_path):
    models = pd.DataFrame({"digit": 7, "k": [9, 2, 4], "d": [3168, 4290, 516]})
    table1.write_table1_latex(models.assign(at_edge=[False, True, False]), tmp_path / "table.tex")
    text = (tmp_path / "table.tex").read_text()
    assert r"7 & 9 & 3168 & 2{*} & 4290 & 4 & 516 \\" in text
    assert "The largest k tried" in text


def test_a_uniform_density_costs_eight_bits_a_pixel(tmp_path):
    paths = [tmp_path / name for name in ("scores.csv", "table.csv")]
    levels = {"mdag": 4, "mfull": 256, "mdiag": 16}
    scores = {family: -64 * math.log(count) for family, count in levels.items()}
    pd.DataFrame({"replicate": 1, "digit": 7, "image": [0, 1], **scores}).to_csv(paths[0])
    count_bits(paths[:1], paths[1], seed=0)
    assert pd.read_csv(paths[1])["bits_per_pixel"].tolist() == pytest.approx([2, 8, 4])


def test_each_way_of_preparing_the_images_gets_its_own_leads_and_sizes(tmp_path):
    leads = {(0, False): 1, (0.5, True): 2, (0.5, False): 3, (0, True): 4}
    scores, models = ([tmp_path / f"{name}{n}.csv" for n in leads.values()] for name in "sm")
    images = pd.DataFrame({"digit": [1, 7, 7], "image": range(3), "mfull": -100.0, "mdiag": -200.0})
    for n, score, model in zip(leads.values(), scores, models, strict=True):
        images.assign(mdag=-100 + n * np.array([2, 10, 6])).to_csv(score)
        fits = {"family": [*FAMILIES, "mdag"], "k": [n, 1, 1, 9], "chosen": [True] * 3 + [False]}
        pd.DataFrame(fits).assign(d=129).to_csv(model)
    compare_variants(scores, models, tmp_path / "means", tmp_path / "digits", 0, list(leads))
    means, digits = (
        pd.read_csv(tmp_path / name, index_col=["smoothing", "dequantised"]).sort_index()
        for name in ("means", "digits")
    )
    for variant, n in leads.items():
        row = means.loc[variant, ["lead_over_mfull", "gain_over_mdiag", "mdag_k"]]
        assert row.tolist() == [5 * n, 50 + 2.5 * n, n]
        assert digits.loc[variant, "lead_over_mfull"].tolist() == [2 * n, 8 * n]


def test_errors_and_confusion_match_scikit_learns(tmp_path, rng):
    paths = [tmp_path / f"{name}.csv" for name in ("images", "table", "confusion", "measures")]
    digit = rng.choice([1, 4, 7], 200, p=[0.7, 0.2, 0.1])
    answers = {f: np.where(rng.random(200) < 0.2 * i, 4, digit) for i, f in enumerate(FAMILIES)}
    pd.DataFrame({"replicate": 1, "image": range(200), "digit": digit, **answers}).to_csv(paths[0])
    count_errors(paths[:1], *paths[1:], seed=0)
    rates = [100 * np.mean(answer != digit) for answer in answers.values()]
    assert pd.read_csv(paths[1])["error_percent"].tolist() == pytest.approx(rates)
    expected = [confusion_matrix(digit, answer) for answer in answers.values()]
    np.testing.assert_array_equal(pd.read_csv(paths[2])["images"], np.ravel(expected))
    assert read_measures(paths[3:])["errors_saved"].measured == pytest.approx(rates[1])


def test_the_choice_is_set_against_the_best_and_the_fixed_k():
    curve = {"k": [1, 2, 3], "cs": [-9, -5, -7], "test_log_score": [-230.0, -204.0, -200.0]}
    result = compare_choices(pd.DataFrame(curve).assign(chosen=[False, True, False], fixed_k=1))
    assert result.tolist() == pytest.approx([2, 3, 4, 2, 0.5, 1, 26])


def test_the_fixed_k_knows_only_the_other_digits():
    scores = {"digit": [0, 0, 1, 1, 2, 2], "k": [1, 2] * 3, "test_log_score": [9, 0, 0, 1, 0, 1]}
    fits = pd.DataFrame(scores).assign(family="mdag")
    assert fixed_choices(fits)["fixed_k"].tolist() == [2, 1, 1]
    assert fixed_choices(fits[:2])["fixed_k"].isna().all()


def test_the_gain_in_hindsight_gives_each_family_its_best_k(rng):
    scores = {"family": ["mdag", "mdag", "mfull", "mfull"], "test_log_score": [-9, -12, -30, -10]}
    fits = pd.DataFrame(scores).assign(replicate=1, digit=7)
    assert gain_in_hindsight(fits, rng).measured == pytest.approx(10)


def test_figure_2_has_paired_intervals_on_one_split(rng):
    mdag = rng.normal(-200, 20, 400)
    scores = {"mdag": mdag, "mfull": mdag - rng.normal(10, 1, 400), "own": mdag + 4}
    images = pd.DataFrame({"replicate": 1, "digit": 7, "image": range(400), **scores})
    rows = score_each_digit(images, rng).set_index("family")
    width = rows["test_log_score_high"] - rows["test_log_score_low"]
    assert width["mdag"] == pytest.approx(2 * 1.96 * mdag.std() / 20, rel=0.1)
    assert rows["gain"].tolist()[1:] == pytest.approx([100 * 10 / 210, -100 * 4 / 196], rel=0.02)
    assert 0 < (rows["gain_high"] - rows["gain_low"])["mfull"] < 0.2
