"""Reads the path, the target and the keys into the planner's inputs."""
