"""Measures of closed meshes, which are given as (triangles, 3, 3) corners."""

import numpy as np


def mass(corners):
    """The volume and its center."""
    volumes = np.einsum("ti,ti->t", corners[:, 0], np.cross(corners[:, 1], corners[:, 2])) / 6
    return volumes.sum(), volumes @ corners.sum(axis=1) / 4 / volumes.sum()


def holds(corners, point):
    """By the winding number."""
    rays = corners - point
    a, b, c = (rays / np.linalg.norm(rays, axis=-1, keepdims=True)).swapaxes(0, 1)
    angles = np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
    return angles.sum() > np.pi
