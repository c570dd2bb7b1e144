"""Makes someone else's armature a creature, and leaves it as it was found afterward."""
