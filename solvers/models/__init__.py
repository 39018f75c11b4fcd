"""`milp` and `cpsat`: the ground truth for the graph backends, with which they share no code."""
