"""What the paper leaves to its user: starts, moves, shapes, the prior, and resampling."""
