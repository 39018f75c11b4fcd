"""Transition graphs, and the ways to find their light walks."""
