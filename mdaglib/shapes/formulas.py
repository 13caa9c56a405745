"""A curve in words, and as a formula that is exact enough to compute with."""

import math

import numpy as np

from mdaglib.shapes.curves import Bend, Curve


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
        inner, power = per_unit(distance), exact_text(bend.power)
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
