"""Property groups. They are the file format."""

from . import creature, crowds, genes, list_items, overlay

MODULES = (list_items, genes, crowds, creature, overlay)  # A group comes before any that holds it.
