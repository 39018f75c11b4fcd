"""Without bounds a pattern is a question of rank, mostly settled modulo a prime."""
