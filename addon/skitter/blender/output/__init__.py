"""What is made from a plan: keys, clips, footsteps and sound."""
