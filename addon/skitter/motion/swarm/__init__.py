"""The bodies and steps of a swarm's instances, planned many at a time."""
