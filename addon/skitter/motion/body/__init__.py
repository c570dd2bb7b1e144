"""Stage 5: the body over its feet, and secondary motion."""
