import pickle

import numpy as np
import pytest
from scipy import special, stats

from mdaglib.shapes.curves import Bend, Curve
from mdaglib.shapes.measure import Measure
from mdaglib.shapes.shape import automatic_menu
from mdaglib.shapes.tally import Tally


def menu_of(values):
    return automatic_menu(Tally.of(values, np.ones(len(values))))


@pytest.mark.parametrize("power", [-1.0, 0.0, 0.5])
def test_a_power_is_box_and_coxs(rng, power):
    x = rng.uniform(1, 9, 50)
    np.testing.assert_allclose(
        Curve(Bend(lower=0.0, power=power), (1.0, 9.0))(x)[0], special.boxcox(x, power)
    )


def test_a_logarithm_at_both_ends_is_the_logit(rng):
    x, curve = rng.uniform(1, 99, 50), Curve(Bend(0.0, 100.0, 0.0, 100.0), (1.0, 99.0))
    np.testing.assert_allclose(curve(x)[0], special.logit(x / 100))


@pytest.mark.parametrize("piled", [False, True])
def test_every_curve_on_a_menu_rises_by_its_slope_and_inverts(rng, piled):
    values = rng.lognormal(size=300) * (rng.random(300) > 0.3 * piled)
    curves = [shape.curve for shape in menu_of(values) if isinstance(shape, Measure)]
    x = np.sort(np.r_[rng.choice(values[values > 0], 40, replace=False), -3, 200] * 1.0001)
    assert len(curves) > 100 and any(curve.hurdle for curve in curves) == piled
    for curve in curves:
        latent, log_slopes = curve(x)
        assert (np.diff(latent) > 0).all()
        slopes = (curve(x + 1e-6)[0] - curve(x - 1e-6)[0]) / 2e-6
        np.testing.assert_allclose(np.exp(log_slopes), slopes, rtol=2e-3, atol=1e-7)
        np.testing.assert_allclose(curve.invert(latent), x, rtol=1e-5, atol=1e-5)


def test_a_menu_follows_a_change_of_unit(rng):
    values = stats.gamma(2).rvs(200, random_state=rng)
    for first, second in zip(menu_of(values), menu_of(values * 2.54), strict=True):
        latent = first.encode(values).typical, second.encode(values * 2.54).typical
        np.testing.assert_allclose(*map(stats.zscore, latent), atol=1e-9)


def test_a_curve_from_another_process_is_the_same_curve():
    curves = {Curve(), Curve(Bend(lower=0.0, power=0.5)), Curve(Bend(centre=2.0))}
    assert pickle.loads(pickle.dumps(curves)) == curves
