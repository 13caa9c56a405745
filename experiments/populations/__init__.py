"""Whether components stand for populations, or for the shapes of the columns."""

# The rules name the tables by these, without importing the numerical libraries.
SHAPE_NAMES = ("skewed", "bounded", "counts", "zeros", "ratings", "mix")
POPULATION_COUNTS = (1, 2)
