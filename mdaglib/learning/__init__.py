"""The paper's Figure 1: the loop, its schedules and its start, and the choice of k."""
