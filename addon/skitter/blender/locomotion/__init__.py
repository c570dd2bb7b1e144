"""Chooses how a rig travels, and binds one that flies, swims or slithers."""
