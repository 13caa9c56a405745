"""How a column of numbers relates to the Gaussian variable behind it. Arrays only."""

from mdaglib.shapes import inflated, measure, rating  # noqa: F401  (each makes its kinds known)
