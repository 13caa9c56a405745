"""The paper's loop, its schedules and starts, and the choice among fits."""
