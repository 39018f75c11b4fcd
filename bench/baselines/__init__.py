"""What a researcher would write alone, as plug-ins for the bundled suites. Not for solving."""
