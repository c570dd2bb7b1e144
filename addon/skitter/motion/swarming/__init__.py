"""Where each member of a swarm goes: out of a source, along a path or over a cover.

Lengths are in the L of a member of middle size, and the axes are the world's. Members steer over
the ground as it is in one pose.
"""
