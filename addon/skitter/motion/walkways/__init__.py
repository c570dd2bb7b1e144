"""What a swarm walks on, and how each member finds its way: along a path, or over a cover."""
