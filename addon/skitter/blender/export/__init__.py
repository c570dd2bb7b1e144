"""Writes a creature for a game engine, through a plain copy that Blender's exporters can take."""
