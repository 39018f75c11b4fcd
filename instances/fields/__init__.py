"""Validation of the fields of a problem, each into its one normal form."""
