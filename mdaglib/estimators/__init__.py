"""The scikit-learn estimators: DataFrames in and out."""
