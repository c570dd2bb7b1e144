"""A swarm: one object that draws many creatures as instances, from motion stored in the file."""
