"""The bones and skin of each body part."""
