"""A shape that is defined in one place works everywhere."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from mdaglib import MDAG, load
from mdaglib.export import parameter_table, write_report
from mdaglib.shapes.shape import Encoded, Shape, automatic_menu
from mdaglib.shapes.tally import Tally


@pytest.fixture
def new_shape(monkeypatch):
    monkeypatch.setattr(Shape, "kinds", dict(Shape.kinds))

    @dataclass(frozen=True)
    class Cube(Shape):
        """The cube of a Gaussian variable."""

        kind: ClassVar[str] = "cube"
        charge: float = 3.0

        @classmethod
        def candidates(cls, tally):
            return (cls(),) if tally.values[0] < 0 < tally.values[-1] and not tally.step else ()

        def encode(self, values):
            roots = np.cbrt(values)
            return Encoded(roots, roots, roots, np.nan_to_num(-np.log(3 * roots**2 + 1e-12)))

        def unrounded(self, latent):
            return latent**3

        def describe(self):
            return "cube", "on the scale of its cube root"


def test_a_new_shape_fits_answers_saves_and_is_reported(new_shape, rng, tmp_path):
    x = rng.normal(size=600)
    table = pd.DataFrame({"x": x, "y": (0.8 * x + 0.6 * rng.normal(size=600)) ** 3})
    model = MDAG(random_state=0).fit(table)
    assert model.n_components_ == 1 and model.shapes_["shape"].tolist() == ["gaussian", "cube"]
    assert stats.ks_2samp(model.sample(2000)[0]["y"], table["y"]).pvalue > 0.01
    assert model.query("y", {"x": 2})["50%"] == pytest.approx(1.6**3, rel=0.15)
    filled = model.impute(pd.DataFrame({"x": [2.0], "y": [np.nan]}))
    assert filled["y"][0] == pytest.approx(1.6**3 + 3 * 1.6 * 0.36, rel=0.15)
    model.save(tmp_path / "model.json")
    assert load(tmp_path / "model.json").score(table) == model.score(table)
    write_report(model, table, tmp_path / "report.html")
    assert "on the scale of its cube root" in (tmp_path / "report.html").read_text("utf-8")
    assert "cube" in parameter_table(model).to_string()


@pytest.mark.parametrize("zeros", [0.0, 0.2])
def test_every_candidate_gives_a_column_a_total_probability_of_one(rng, zeros):
    values = np.where(rng.random(300) < zeros, 0.0, 2 + rng.lognormal(size=300))
    menu = automatic_menu(Tally.of(values, np.ones(300)))
    assert any(shape.zero_share for shape in menu) == bool(zeros)
    for shape in menu[::9]:
        typical = shape.encode(values[values > 0]).typical
        gaussian = stats.norm(np.median(typical), typical.std() / 3)
        grid = np.unique(shape.unrounded(gaussian.ppf(np.linspace(1e-6, 1 - 1e-6, 20_001))))
        grid = grid[grid > 0] if shape.piles[0] else grid
        cells, zero = shape.encode(grid), shape.encode(np.zeros(1))
        total = integrate.trapezoid(gaussian.pdf(cells.typical) * np.exp(cells.log_factors), grid)
        if shape.piles[0]:
            total += gaussian.cdf(zero.high[0])
        assert total + shape.zero_share == pytest.approx(1, abs=0.02)
