"""What the workflow's rules run: the paper's experiments, as importable functions."""
