"""What the planner is given, and the issues that it can report."""
