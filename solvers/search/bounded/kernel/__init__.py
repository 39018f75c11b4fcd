"""The loops that rule mode sequences out: plain Python that Numba can also compile."""
