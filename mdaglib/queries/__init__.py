"""Condition on what is known of a row; then score, predict, query, sample or impute."""
