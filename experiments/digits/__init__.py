"""Section 6: mixtures for handwritten digits."""
