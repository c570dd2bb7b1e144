"""Many agents on one path, for crowds and swarms alike.

Lengths are in the L of an agent of middle size, and the axes are the world's.
"""
