"""Finds the legs, spine and standing pose of someone else's rig."""
