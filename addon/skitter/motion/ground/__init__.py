"""The ray casts and nearest-point queries through which the planner sees the scene."""
