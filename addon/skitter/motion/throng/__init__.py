"""Many creatures on one way: what a crowd and a swarm have in common, and a swarm's own steps.

Lengths are in the L of a member of middle size, and the axes are the world's.
"""
