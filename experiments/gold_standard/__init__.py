"""Section 7: recovering the graphs of a known mixture."""
