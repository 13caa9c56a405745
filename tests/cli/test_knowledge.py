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


def test_labels_reach_the_model_the_plan_and_every_later_command(mdag, cells):
    known = cells["species"].where(cells.index % 10 == 0, "")
    known[0] = "Gentoo"  # though it is an Adelie
    cells.assign(species=known).to_csv("some.csv", index=False)
    flags = "--ignore year,island,sex -k 3 --resamples 0"
    Path("plan.txt").write_text(mdag(f"inspect some.csv --labels Species {flags}").out)
    done = mdag("fit some.csv @plan.txt -o known.json")
    assert done.out.startswith("3 known groups in 344 rows") and "known groups" in done.err
    model = load("known.json")
    assert list(model.label_components_) == ["Adelie", "Chinstrap", "Gentoo"]
    assert "species" not in model.columns_

    found = mdag("predict known.json some.csv").table["component_label"]
    assert found[0] == "Gentoo" and (found == cells["species"]).mean() > 0.9
    assert mdag("report known.json some.csv -o known.html").status == 0
    assert "of the rows without a label" in Path("known.html").read_text(encoding="utf-8")
    blank = cells[:2].assign(species=["Adelie", "Gentoo"], **dict.fromkeys(model.columns_, ""))
    blank.to_csv("blank.csv", index=False)
    light, heavy = mdag("impute known.json blank.csv").table["body_mass_g"].astype(float)
    assert light < 4000 < 4800 < heavy


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--labels kind", "'kind'"),
        ("--labels species -k 2", "more than --components 2"),
        ("--labels species --covariate species", "cannot have another use"),
    ],
)
def test_bad_labels_are_named(mdag, flags, words):
    done = mdag(f"fit penguins.csv -o known.json {flags}")
    assert done.status == 1 and words in done.err
