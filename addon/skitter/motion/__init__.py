"""The planner. It needs numpy alone; `planner.plan_walk` is the place to start reading.

Two spaces appear throughout. Both are measured in L, the creature's mean leg length.

- *Rest space* is fixed to the creature: it faces -Y and stands on the plane z = 0.
- *Plan space* is fixed to the ground, with +Z up.

Times are seconds since the walk began.
"""
