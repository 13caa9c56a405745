"""Which components the figures show."""

from mdaglib.core.model import Component, Mixture

# Least weights. An empty component is only its prior, and the graph of a few images is noise.
FOR_SAMPLES = 0.001
FOR_ARCS = 0.01


def heavier_than(least: float, mixture: Mixture) -> list[tuple[float, Component]]:
    """The Gaussian components, with their weights. The heaviest is always among them."""
    weighted = list(zip(mixture.weights.tolist(), mixture.components, strict=False))
    return weighted[:1] + [pair for pair in weighted[1:] if pair[0] >= least]
