"""The imputers that are compared, in the order of the report."""

METHODS = {
    "mean": "SimpleImputer (mean)",
    "knn": "KNNImputer",
    "iterative": "IterativeImputer",
    "one_model": "MDAG, one model",
    "averaged": "MDAG, averaged",
}
