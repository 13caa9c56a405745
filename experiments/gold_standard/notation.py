"""Section 7's terms: five variables, three components, and arcs written as "X1>X3"."""

VARIABLES = ("X1", "X2", "X3", "X4", "X5")
COMPONENTS = ("COMP1", "COMP2", "COMP3")


def parse_arc(arc: str) -> tuple[int, int]:
    parent, child = arc.split(">")
    return VARIABLES.index(parent), VARIABLES.index(child)
