"""Reads from a scene what a swarm is to do, and steers it. Crowds may use the trails too."""
