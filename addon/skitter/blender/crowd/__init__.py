"""Crowds, and the layout that swarms share with them."""
