"""Panels and menus, by feature."""

from . import acts, binding, crowds, directing, generator, main, motion, swarms, terrain

# In the sidebar's order.
MODULES = (main, crowds, swarms, binding, generator, acts, directing, motion, terrain)
