"""The `mdag` command."""
