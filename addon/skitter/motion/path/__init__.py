"""Stage 1: the path and its timing, fitted to the ground."""
