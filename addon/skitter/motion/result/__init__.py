"""The finished plan: its poses, its footfalls and its validation."""
