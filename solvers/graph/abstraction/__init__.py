"""Regions, the edges between them, and the checks of the paper's Definitions 3 and 4."""
