"""Body plans and their skins. They need numpy alone, and know nothing of armatures or meshes."""
