"""Skin weights for a bare model, from its bones alone."""
