"""Exact checks of patterns, for `search`, `milp` and `cpsat`. The graph backends use none of it."""
