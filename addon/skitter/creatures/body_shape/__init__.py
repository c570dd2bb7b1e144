"""Reads a rig as a backbone with paired limbs: its wings and fins, and how it travels."""
