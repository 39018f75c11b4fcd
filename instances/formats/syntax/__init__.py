"""From bytes on disk to plain data, within the reading limits."""
