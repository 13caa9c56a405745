"""The numbers that Thiesson, Meek, Chickering and Heckerman (1998) report."""

# Table 1: for digits 0 to 9, the chosen number of components k and of parameters d.
K = {
    "mdag": (5, 7, 6, 4, 7, 9, 9, 9, 6, 8),
    "mfull": (2, 2, 1, 1, 2, 1, 2, 2, 2, 2),
    "mdiag": (8, 5, 6, 6, 6, 6, 5, 4, 5, 5),
}
D = {
    "mdag": (1812, 2910, 1816, 1344, 2115, 2702, 2712, 3168, 1868, 2955),
    "mfull": (4290, 4290, 2145, 2145, 4290, 2145, 4290, 4290, 4290, 4290),
    "mdiag": (1032, 645, 774, 774, 774, 774, 645, 516, 645, 645),
}

# Figure 3: the weights of the models of digit 7, from the heaviest.
WEIGHTS = {
    "mdag": (0.33, 0.16, 0.15, 0.13, 0.12, 0.04, 0.04, 0.03, 0.002),
    "mfull": (0.65, 0.35),
    "mdiag": (0.31, 0.23, 0.23, 0.19),
}

# Section 6.
GAIN_PERCENT = {"mfull": 8.0, "mdiag": 20.0}
FEWER_PARAMETERS_PERCENT = 100 / 3
HOURS_PER_DIGIT = {"mdag": 6.0, "mfull": 1.5, "mdiag": 1.9}
DECREASES, TRANSITIONS = 149, 964
SIMPLE_SEARCH_HOURS = 6 * 365.25 * 24
# The end of Section 6, on whether Cheeseman-Stutz selects well.
BROKEN_OFF = (
    "The paper's sentence on this breaks off in our copy, at “the Cheeseman-Stutz and predic-”, "
    "so the claim is our reading of it."
)

# Table 2, by sample size: k, the weight of the three largest components, and the arc differences
# for COMP1, COMP2 and COMP3.
TABLE_2: dict[int, tuple[int, float, tuple[int | None, ...]]] = {
    93: (2, 1.00, (None, 4, 0)),
    186: (2, 1.00, (None, 2, 0)),
    375: (3, 1.00, (1, 1, 0)),
    750: (5, 0.98, (1, 1, 0)),
    1500: (3, 1.00, (0, 3, 0)),
    3000: (5, 0.99, (1, 1, 0)),
}
RECOVERY_SIZE = 375
WITHIN_ONE_ARC = sum(arcs in (0, 1) for _, _, row in TABLE_2.values() for arcs in row)
