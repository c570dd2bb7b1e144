"""Gives bare meshes an armature and weights."""
