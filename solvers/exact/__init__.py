"""Exact mathematics that backends share. The graph backends use only `switching`."""
