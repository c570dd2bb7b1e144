"""Leg IK, and whether a solved leg hits the ground."""
