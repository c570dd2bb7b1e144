"""Everything that reads or writes Blender's data, apart from the interface."""
