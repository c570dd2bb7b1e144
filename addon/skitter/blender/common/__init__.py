"""Thin helpers over `bpy`. They know nothing of creatures."""
