"""Writes a creature for a game engine, through a plain copy that Blender's own exporters can take."""
