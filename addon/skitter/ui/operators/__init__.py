"""Operators, by feature."""
