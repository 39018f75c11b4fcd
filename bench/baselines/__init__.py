"""What a researcher would write alone, as plug-ins for the `scale` suite. Not for solving."""
