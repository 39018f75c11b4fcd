"""The backend `search`, with a method for each kind of problem."""
