"""A transition graph as text and as a picture."""
