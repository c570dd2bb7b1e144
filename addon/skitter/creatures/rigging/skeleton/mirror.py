"""Finds the upright planes in which a model is most nearly its own reflection."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ....motion.math.vectors import Array, Z, cross
from .voxels import MARGIN, areas, distances, rasterize

SAMPLES = 3000  # Points of the surface that are reflected.
SEARCH_SAMPLES = 500  # So many of them serve the first, rough search.
HEADINGS = np.radians(np.arange(0, 180, 3))
SHIFTS = np.array([0, -2.5, 2.5, -5, 5])  # Voxels from the centroid, which a prop pulls aside.
CANDIDATES = 3  # The best headings that are refined.
ROUGH, FINE = 3.0, 1.0  # Voxels by which a reflection may miss the surface.
REACH = 8  # Voxels. A reflection that is further from the surface has missed it entirely.
REFINEMENTS = 1.5 * 0.7 ** np.arange(8)  # Voxels by which the plane is nudged, in turn.
ON_AXIS = np.radians(4)  # A plane this near to an axis is tried on it.
ASKEW_SINE = 0.72  # How far a plane may run from a given forward, which may be the nearest axis.
AXIS_BONUS = 0.02  # Added to the fit of a plane that is on an axis.


@dataclass(frozen=True)
class Mirror:
    """An upright plane, in world space."""

    normal: Array  # (3,) level and unit. It points to the side that has less with no opposite.
    offset: float  # Of the plane from the origin, along the normal.
    fit: float  # The fraction of the surface that has an opposite.

    @property
    def axes(self) -> Array:
        """(3, 3) rows: the normal, the level direction in the plane, and up."""
        return np.array([self.normal, cross(Z, self.normal), Z])

    def reflect(self, points: Array) -> Array:
        """The reflections of some (..., 3) points."""
        return points - 2 * (points @ self.normal - self.offset)[..., None] * self.normal


class _Surface:
    """Points spread over a model, and the distance to it. All is in voxels, about its centroid."""

    def __init__(self, corners: Array, size: float) -> None:
        weights = areas(corners)
        self.centroid = weights @ corners.mean(axis=1) / weights.sum()
        corners = (corners - self.centroid) / size
        self.low = corners.min(axis=(0, 1)) - MARGIN - REACH * (1 - Z)
        shape = (corners.max(axis=(0, 1)) - self.low + MARGIN + REACH * (1 - Z)).astype(int) + 1
        self.field = distances(rasterize(corners - self.low, shape), REACH)
        random = np.random.default_rng(0)
        picks = np.searchsorted(
            weights.cumsum(), (np.arange(SAMPLES) + 0.5) / SAMPLES * weights.sum()
        )
        blends = random.dirichlet(np.ones(3), SAMPLES)
        self.points = np.einsum("pc,pcx->px", blends, corners[random.permutation(picks)])

    def matches(self, planes: Array, tolerance: float, count: int = SAMPLES) -> Array:
        """(planes, count) from 0 to 1: how near each point's reflection is to the surface.

        `planes` is (planes, 2): the heading of each one's normal, and its offset.
        """
        normals, points = _normal(planes[:, 0]), self.points[:count]
        sides = normals @ points.T - planes[:, 1:]
        places = points - 2 * sides[..., None] * normals[:, None] - self.low - 0.5
        places = np.clip(places, 0, np.array(self.field.shape) - 1.001)
        cells = places.astype(np.intp)
        shares = (1 - (places - cells), places - cells)
        _, rows, columns = self.field.shape
        first, flat = cells @ (rows * columns, columns, 1), self.field.ravel()
        misses = sum(
            flat[first + (i * rows + j) * columns + k]
            * (shares[i][..., 0] * shares[j][..., 1] * shares[k][..., 2])
            for i, j, k in product((0, 1), repeat=3)
        )
        return np.asarray(np.exp(-((misses / tolerance) ** 2)))


def mirror_planes(corners: Array, size: float, forward: Array | None = None) -> list[Mirror]:
    """The likeliest mirror planes of some triangles, best first, to within a voxel of `size`.

    If `forward` is given, they run roughly that way.
    """
    surface = _Surface(corners, size)
    planes = np.array(list(product(HEADINGS, SHIFTS)))
    fits = surface.matches(planes, ROUGH, SEARCH_SAMPLES).mean(axis=1).reshape(len(HEADINGS), -1)
    best = fits.max(axis=1)
    if forward is not None:
        best[np.abs(_normal(HEADINGS) @ forward) > ASKEW_SINE] = -1
    peaks = np.flatnonzero((best >= np.roll(best, 1)) & (best >= np.roll(best, -1)) & (best >= 0))
    found = []
    for peak in peaks[np.argsort(-best[peaks])][:CANDIDATES]:
        plane = np.array([HEADINGS[peak], SHIFTS[fits[peak].argmax()]])
        tried = [(_refined(surface, plane, turns=True), 0.0)]
        square = np.round(tried[0][0][0] / (np.pi / 2)) * np.pi / 2
        if abs(square - tried[0][0][0]) < ON_AXIS:
            tried.append((_refined(surface, np.array([square, tried[0][0][1]]), False), AXIS_BONUS))
        mirrors = (_as_mirror(surface, each, size, bonus) for each, bonus in tried)
        found.append(max(mirrors, key=lambda mirror: mirror.fit))
    return sorted(found, key=lambda mirror: -mirror.fit)


def _normal(heading: Array) -> Array:
    return np.stack([np.cos(heading), np.sin(heading), np.zeros_like(heading)], axis=-1)


def _refined(surface: _Surface, plane: Array, turns: bool) -> Array:
    """(2,) the heading and offset near a plane's that fit best."""
    turn = 1 / np.linalg.norm(surface.points[:, :2], axis=1).mean()
    moves = np.array([(0, 0), (0, 1), (0, -1), (turn, 0), (-turn, 0)])[: 5 if turns else 3]
    for step in REFINEMENTS:
        planes = plane + step * moves
        plane = planes[surface.matches(planes, FINE + step, SAMPLES // 2).mean(axis=1).argmax()]
    return plane


def _as_mirror(surface: _Surface, plane: Array, size: float, bonus: float) -> Mirror:
    normal = _normal(plane[0])
    sides = np.sign(surface.points @ normal - plane[1])
    strays = 1 - surface.matches(plane[None], ROUGH)[0]
    way = -1 if strays @ sides > 0 else 1
    offset = float(surface.centroid @ normal + plane[1] * size)
    return Mirror(
        way * normal, way * offset, float(surface.matches(plane[None], FINE).mean()) + bonus
    )
