"""The workflow on a table of the user's: split, fits, selection, family comparison and report."""
