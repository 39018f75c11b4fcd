"""Executing a run: in this process, or in a worker that is watched from outside."""
