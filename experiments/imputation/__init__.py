"""Filling in masked pixels of the test images, beside scikit-learn's imputers."""
