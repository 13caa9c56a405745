"""Arrays only: data, graphs, priors, sufficient statistics, scores and the model."""
