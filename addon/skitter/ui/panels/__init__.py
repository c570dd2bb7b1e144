"""Panels and menus, by feature."""

from . import binding, crowds, directing, generator, main, motion, terrain

MODULES = (main, crowds, binding, generator, directing, motion, terrain)  # In the sidebar's order.
