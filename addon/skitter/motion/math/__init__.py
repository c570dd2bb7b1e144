"""Vectors, rotations, filters and the clock. It knows nothing of creatures."""
