"""Exact numbers, arrays of them, their size limits, and the error for bad input."""
