"""Plans each creature, keeps the plan fresh, and poses the rig when the frame changes."""
