"""A researcher's own models, beside the paper's three families."""
