"""The backends on outside solvers: `milp`, `cpsat` and `l1`. They use no graph code."""
