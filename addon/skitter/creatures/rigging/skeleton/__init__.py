"""Finds a skeleton in a model that has none."""
