"""The methods that are compared, in the order of the report."""

METHODS = {
    "defaults": "MDAG()",
    "gaussian": 'MDAG(shapes="gaussian")',
    "gaussian_mixture": "GaussianMixture, k by BIC",
}
WIDE_METHODS = {
    "auto": 'MDAG(sharing="auto")',
    "none": 'MDAG(sharing="none")',
    "gaussian_mixture": METHODS["gaussian_mixture"],
}
