from pathlib import Path

import pytest

from mdaglib import load

FIT = "fit penguins.csv -o known.json -k 1 --resamples 0 --ignore year,island"


def test_tiers_and_a_file_of_priors_reach_the_model_and_the_plan(mdag):
    Path("arcs.csv").write_text("Parent;Child;Probability\nbill_depth_mm;body_mass_g;0,9\n")
    flags = "--arc-prior arcs.csv --tier species,sex --tier body_mass_g"
    assert mdag(f"{FIT} {flags}").status == 0
    model = load("known.json")
    assert model.arc_prior == {("bill_depth_mm", "body_mass_g"): 0.9}
    assert model.tiers == [["species", "sex"], ["body_mass_g"]]
    Path("plan.txt").write_text(mdag(f"inspect penguins.csv {flags}").out)
    assert mdag(f"{FIT} @plan.txt").status == 0
    planned = load("known.json")
    assert (planned.tiers, planned.arc_prior) == (model.tiers, model.arc_prior)


@pytest.mark.parametrize(
    "text, words",
    [
        ("from,to,p\nsex,species,0.5", "needs the columns 'parent', 'child', 'probability'"),
        ("parent,child,probability\nsex,kind,0.5", "'kind'"),
        ("parent,child,probability\nsex,species,1.5", "line 2, has the probability '1.5'"),
        ("parent,child,probability\nsex,species,0.5\nsex,species,0.6", "a second probability"),
    ],
)
def test_a_bad_file_of_priors_is_named(mdag, text, words):
    Path("arcs.csv").write_text(text)
    done = mdag(f"{FIT} --arc-prior arcs.csv")
    assert done.status == 1 and "arcs.csv" in done.err and words in done.err
