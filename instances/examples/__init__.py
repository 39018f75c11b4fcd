"""The bundled examples and published plants."""
