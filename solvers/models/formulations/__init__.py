"""The linear models, in a form that belongs to no solver."""
