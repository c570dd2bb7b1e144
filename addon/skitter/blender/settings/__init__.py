"""Typed access to what the file stores, and to its time and space."""
