"""Panels and menus, by feature."""
