"""Reads an armature as an anatomy, and writes poses and keys to it."""
