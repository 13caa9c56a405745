"""The glue between Snakemake and the experiments: settings, steps, code tracking, locking."""
