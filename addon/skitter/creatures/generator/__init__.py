"""Generates a creature from a handful of genes. Start reading at `generate.generate`.

Lengths are for size 1, at which a trunk is about 1 long. A creature faces -Y, and only the left
side of what comes in pairs is described.
"""
