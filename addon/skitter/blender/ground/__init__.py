"""Turns the scene's meshes into ground that the planner can query."""
