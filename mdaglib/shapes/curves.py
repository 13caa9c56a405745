"""Rising curves from a column's values to its Gaussian variable.

Between two knots a curve is one of

    x                                    straight
    B((x - lower) / unit)                a power of the distance from a lower anchor
    -B((upper - x) / unit)               likewise from an upper one
    the sum of those two
    asinh((x - centre) / unit)           for heavy tails on both sides

where B(u) = (u^power - 1) / power, or log u at power 0 (Box and Cox 1964). Beyond the knots it goes
on in a straight line, so it maps all numbers onto all numbers: every value has a density, the
density integrates to one, and no draw explodes.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mdaglib.core.arrays import Floats, kernel


class Bend(NamedTuple):
    """A curve between its knots. An infinite anchor is absent, and so is a centre of NaN."""

    lower: float = -math.inf
    upper: float = math.inf
    power: float = 1.0
    unit: float = 1.0
    centre: float = math.nan

    @property
    def is_straight(self) -> bool:
        return math.isinf(self.lower) and math.isinf(self.upper) and math.isnan(self.centre)

    def __reduce__(self) -> tuple[type, tuple]:
        """NaN equals only itself, so a copy from another process must take the default one."""
        return Bend, self[:4] if math.isnan(self.centre) else tuple(self)


class Hurdle(NamedTuple):
    """Piles that stand apart from the other values, and are not their cut-off tails.

    Once bent, the other values are a whole Gaussian. It is laid between the piles' shares of the
    variable's own Gaussian.
    """

    below: float
    above: float
    mean: float
    deviation: float


@dataclass(frozen=True)
class Curve:
    bend: Bend = field(default_factory=Bend)
    knots: tuple[float, float] = (-math.inf, math.inf)
    # The slope beyond each knot, as a share of that at the knot. A small one closes up the empty
    # stretch between a pile and the other values.
    flattening: tuple[float, float] = (1.0, 1.0)
    hurdle: Hurdle | None = None

    @property
    def is_identity(self) -> bool:
        return self.bend.is_straight and self.hurdle is None and self.flattening == (1.0, 1.0)

    def __call__(self, values: Floats) -> tuple[Floats, Floats]:
        """The variable's values, and the logarithm of the slope."""
        if self.is_identity:
            return values, np.zeros(values.shape)
        inside = values.clip(*self.knots)
        latent, log_slopes = bend(*self.bend, inside.ravel())
        if self.hurdle is not None:
            latent, lift = _lift(self.hurdle, latent)
            log_slopes += lift
        latent = latent.reshape(values.shape)
        log_slopes = log_slopes.reshape(values.shape)
        beyond = values - inside
        if np.count_nonzero(beyond):
            log_slopes += np.log(self.flattening)[(beyond > 0).astype(int)] * (beyond != 0)
            latent += beyond * np.exp(log_slopes)
        return latent, log_slopes

    def invert(self, latent: Floats) -> Floats:
        if self.is_identity:
            return latent
        ends, log_slopes = self(np.array(self.knots))
        inside = latent.clip(*ends)
        beyond = (latent - inside) / (np.exp(log_slopes) * self.flattening)[(latent > inside) * 1]
        if self.hurdle is not None:
            inside = _lower(self.hurdle, inside).clip(*bend(*self.bend, np.array(self.knots))[0])
        values = _unbend(*self.bend, *self.knots, inside.ravel()).reshape(latent.shape)
        return values.clip(*self.knots) + beyond


@kernel
def bend(
    lower: float, upper: float, power: float, unit: float, centre: float, values: Floats
) -> tuple[Floats, Floats]:
    """A `Bend` of values between its anchors, and the logarithm of its slope."""
    latent = np.empty(len(values))
    log_slopes = np.empty(len(values))
    log_unit = math.log(unit)
    n_anchors = math.isfinite(lower) + math.isfinite(upper)
    for i, x in enumerate(values):
        if not math.isnan(centre):
            u = (x - centre) / unit
            latent[i] = math.asinh(u)
            log_slopes[i] = -0.5 * math.log(1 + u * u) - log_unit
            continue
        total = 0.0 if n_anchors else x
        slope = 0.0
        log_slope = log_unit
        for side, anchor in enumerate((lower, upper)):
            if math.isfinite(anchor):
                u = abs(x - anchor) / unit
                log_u = math.log(u)
                raised = math.exp(power * log_u) if power else 1.0
                total += (1 - 2 * side) * ((raised - 1) / power if power else log_u)
                slope = slope + raised / u
                log_slope = (power - 1) * log_u
        latent[i] = total
        log_slopes[i] = (math.log(slope) if n_anchors == 2 else log_slope) - log_unit
    return latent, log_slopes


def _unbend(
    lower: float,
    upper: float,
    power: float,
    unit: float,
    centre: float,
    start: float,
    stop: float,
    latent: Floats,
) -> Floats:
    def distance(values: Floats) -> Floats:
        return unit * ((1 + power * values) ** (1 / power) if power else np.exp(values))

    if not math.isnan(centre):
        return centre + unit * np.sinh(latent)
    if math.isinf(upper):
        return latent if math.isinf(lower) else lower + distance(latent)
    if math.isinf(lower):
        return upper - distance(-latent)
    # No closed form: interpolate on a logistic grid, then take two of Newton's steps.
    first, last = (math.log((knot - lower) / (upper - knot)) for knot in (start, stop))
    grid = lower + (upper - lower) / (1 + np.exp(-np.linspace(first, last, 513)))
    values = np.interp(latent, bend(lower, upper, power, unit, centre, grid)[0], grid)
    for _ in range(2):
        found, log_slopes = bend(lower, upper, power, unit, centre, values)
        values = (values + (latent - found) * np.exp(-log_slopes)).clip(start, stop)
    return values


def _lift(hurdle: Hurdle, bent: Floats) -> tuple[Floats, Floats]:
    from scipy.special import log_ndtr, ndtri_exp  # slow to import, and often not needed

    scores = (bent - hurdle.mean) / hurdle.deviation
    between = 1 - hurdle.below - hurdle.above
    with np.errstate(divide="ignore", invalid="ignore"):
        below = np.logaddexp(np.log(hurdle.below), math.log(between) + log_ndtr(scores))
        above = np.logaddexp(np.log(hurdle.above), math.log(between) + log_ndtr(-scores))
    latent = np.sign(above - below) * ndtri_exp(np.minimum(below, above))
    log_slopes = math.log(between / hurdle.deviation) + (latent**2 - scores**2) / 2
    return latent, log_slopes


def _lower(hurdle: Hurdle, latent: Floats) -> Floats:
    from scipy.special import log_ndtr, ndtri_exp

    def tail(log_mass: Floats, pile: float) -> Floats:
        with np.errstate(divide="ignore"):
            rest = np.log1p(-np.exp(np.log(pile) - log_mass).clip(max=1))
        return log_mass + rest - math.log(1 - hurdle.below - hurdle.above)

    below, above = tail(log_ndtr(latent), hurdle.below), tail(log_ndtr(-latent), hurdle.above)
    scores = np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))
    return hurdle.mean + hurdle.deviation * scores


def describe_curve(curve: Curve) -> tuple[str, str]:
    lower, upper, power, unit, centre = curve.bend
    if curve.bend.is_straight:
        return "gaussian", "on its own scale"
    if not math.isnan(centre):
        return "heavy-tailed", f"on the scale asinh((x - {centre:.4g}) / {unit:.3g})".replace(
            "- -", "+ "
        )
    if math.isfinite(lower) and math.isfinite(upper):
        return "bounded", f"stretched near {lower:.4g} and {upper:.4g}"
    inner = f"{upper:.4g} - x" if math.isinf(lower) else "x"
    if lower and math.isfinite(lower):
        inner = f"x {'-' if lower > 0 else '+'} {abs(lower):.4g}"
    raised = f"({inner})^{power:.2g}" if inner != "x" else f"x^{power:.2g}"
    formula = {0.0: f"log({inner})", 0.5: f"sqrt({inner})"}.get(power, raised)
    return "log" if formula == "log(x)" else "skewed", f"on the scale {formula}"


def curve_formula(curve: Curve) -> str:
    """The curve between its knots."""
    formula = _bent(curve.bend)
    if curve.hurdle is None:
        return formula
    below, above, mean, deviation = curve.hurdle
    share = f"ndtr(({_minus(formula, mean)}) / {exact_text(deviation)})"
    return f"ndtri({exact_text(below)} + {exact_text(1 - below - above)} * {share})"


def continuation(curve: Curve) -> str:
    low, high = map(exact_text, curve.knots)
    below, above = map(exact_text, np.exp(curve(np.array(curve.knots))[1]) * curve.flattening)
    return (
        f"the scale holds from x = {low} to {high}, and goes on straight with slope {below} below "
        f"and {above} above"
    )


def _bent(bend: Bend) -> str:
    def per_unit(distance: str) -> str:
        return distance if bend.unit == 1 else f"{_bracketed(distance)} / {exact_text(bend.unit)}"

    def box_cox(distance: str) -> str:
        inner = per_unit(distance)
        power = exact_text(bend.power)
        return f"({_bracketed(inner)} ** {power} - 1) / {power}" if bend.power else f"log({inner})"

    if bend.is_straight:
        return "x"
    if not math.isnan(bend.centre):
        return f"arcsinh({per_unit(_minus('x', bend.centre))})"
    rising = box_cox(_minus("x", bend.lower)) if math.isfinite(bend.lower) else "0"
    falling = f" - {box_cox(f'{exact_text(bend.upper)} - x')}" if math.isfinite(bend.upper) else ""
    return rising + falling


def _bracketed(text: str) -> str:
    return text if text == "x" else f"({text})"


def _minus(text: str, value: float) -> str:
    return f"{text} {'-' if value > 0 else '+'} {exact_text(abs(value))}" if value else text


def exact_text(value: float) -> str:
    return f"{value:.12g}"
