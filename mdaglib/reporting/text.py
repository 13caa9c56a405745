"""Users' names and the model's numbers as display text."""

import math
import re
from collections.abc import Sequence

YEARS = (1700, 2100)
"""The range in which numbers may be taken for years."""
WIDEST_YEARS = 100  # standard deviation

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(name: object) -> str:
    """Control characters are illegal in XML and are commands to a terminal, so spell them out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found.group())[1:-1], str(name))


def joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(name: object, most: int) -> str:
    """Cut from the middle, since names of related columns often differ only at the end."""
    text = printable(name)
    tail = (most - 1) // 3
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def rounded(value: float, spread: float) -> str:
    """`value` to the second significant digit of `spread`.

    What may be a year has no comma, and is whole unless that would hide much of its spread.
    """
    if YEARS[0] <= value <= YEARS[1] and 0 < spread <= WIDEST_YEARS:
        whole = spread >= 1 or abs(value - round(value)) <= spread / 20
        return f"{value:.{0 if whole else min(1 - math.floor(math.log10(spread)), 12)}f}"
    if not (spread > 0 and math.isfinite(spread)):
        return f"{value:.6g}"
    decimals = 1 - math.floor(math.log10(spread))
    if decimals > 6 or abs(value) >= 1e15:
        return f"{round(value, decimals):.15g}"
    return f"{value:z,.{max(decimals, 0)}f}"


def tick_labels(values: Sequence[float]) -> list[str]:
    """Exact and short. Commas come only with five digits, so years have none."""
    largest = max(map(abs, values), default=0)
    comma = "," if largest >= 1e4 else ""
    labels = [f"{value:z{comma}.14g}" for value in values]
    parts = (f"{value:.13e}".split("e") for value in values)
    powers = [
        f"{float(digits):.14g}e{int(power)}" if float(digits) else "0" for digits, power in parts
    ]
    if any("e" in label for label in labels) or (
        largest >= 1e7 and max(map(len, powers)) < max(map(len, labels)) - 2
    ):
        labels = powers
    return [label.replace("-", "\N{MINUS SIGN}") for label in labels]


def percent(share: float) -> str:
    """Whole percents, with a decimal where that would round to none or all."""
    return f"{share:.1%}" if 0.0005 < min(share, 1 - share) < 0.01 else f"{share:.0%}"


def p_value(chance: float) -> str:
    return "" if math.isnan(chance) else "< 0.001" if chance < 0.001 else f"{chance:.2g}"


def briefly(value: float, spread: float) -> str:
    """`value` with digits enough to show both its own size and `spread`, and no idle zeros."""
    if abs(value) < 1e-9 * spread:  # what rounding has left of a 0
        return "0"
    text = rounded(value, min(spread, abs(value)) or spread)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
