"""What decides whether a claim about a problem holds. It shares no code with any backend."""
