"""With bounds, or anything of format 2: mode sequences here, and their inputs in `tree`."""
