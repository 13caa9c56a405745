"""From rows and a model to densities, expected statistics and draws."""
