"""Robots: models of rigid parts."""
