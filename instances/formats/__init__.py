"""What the keys and variables of instance and solution files mean."""
