"""Finds a skeleton in a bare model, and skins the model to it, by geometry alone."""
