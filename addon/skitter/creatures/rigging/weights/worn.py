"""Weights for what is worn: clothes and hair bend with the body, and eyes and props ride on it."""

import numpy as np

from ....motion.math.vectors import Array, cross, norm
from .diffusion import diffuse
from .graphs import best_in_each, nearest, sum_by
from .pieces import Pieces
from .surface import Surface

SPOTS = 5000  # Points scattered over the body, from which weights are copied.
# These three are in the model's size.
CLOSE = 0.045  # Cloth lies this near the body.
TOUCHING = 0.01  # A prop touches wherever it is within this of its least distance.
SMALL = 0.05  # A piece of a lesser radius is rigid, wherever it lies.
CLINGING = 0.5  # The share of a piece's area that is close to the body, if it is cloth.
DRAPED = 0.6  # Or how far its close part spreads, as a share of its own radius.
ONE_BONE = 0.6  # The weight from which a prop follows one bone wholly.


def dress(surface: Surface, pieces: Pieces, weights: Array) -> tuple[Array, Array]:
    """The (nodes, bones) weights with those of worn pieces set, and (pieces,) which are rigid."""
    is_rigid = pieces.bones >= 0
    worn = np.flatnonzero(~pieces.is_body[surface.pieces])
    if not len(worn):
        return weights, is_rigid
    corners, shares = _scatter(surface, pieces.is_body)
    spots = np.einsum("sc,sck->sk", shares, surface.points[corners])
    spot = nearest(surface.points[worn].astype(np.float32), spots.astype(np.float32))
    under = np.einsum("sc,scb->sb", shares, weights[corners])[spot]
    gaps = norm(surface.points[worn] - spots[spot])
    which, piece = np.unique(surface.pieces[worn], return_inverse=True)
    areas, points = surface.areas[worn], surface.points[worn]

    radii, close = _radii(piece, points, areas), areas * (gaps < CLOSE)
    clings = np.bincount(piece, close) > CLINGING * np.bincount(piece, areas)
    is_draped = _radii(piece, points, close) > np.maximum(DRAPED * radii, SMALL)
    is_cloth = (radii > SMALL) & (clings | is_draped) & (not pieces.is_robot)
    is_rigid[which] = ~is_cloth

    weights = weights.copy()
    if is_cloth.any():
        weights[worn], reach = under, np.full(len(weights), surface.spacing / 100)
        reach[worn] = np.maximum(gaps, surface.spacing / 4)
        weights[worn] = diffuse(surface, weights, reach)[worn]
    touches = gaps < gaps[best_in_each(piece, -gaps)][piece] + TOUCHING
    seats = sum_by(piece, under * (areas * touches)[:, None], len(which))
    seats /= seats.sum(axis=1, keepdims=True)
    is_whole = pieces.is_robot | (seats.max(axis=1) >= ONE_BONE)
    seats[is_whole] = np.eye(weights.shape[1])[seats[is_whole].argmax(axis=1)]
    weights[worn[~is_cloth[piece]]] = seats[piece[~is_cloth[piece]]]
    return weights, is_rigid


def _scatter(surface: Surface, is_body: Array) -> tuple[Array, Array]:
    """Points spread evenly over the body, as (spots, 3) nodes and their barycentric shares."""
    triangles = surface.triangles[is_body[surface.pieces[surface.triangles[:, 0]]]]
    nodes = np.flatnonzero(is_body[surface.pieces])
    triangles = np.concatenate([triangles, np.tile(nodes[:, None], 3)])
    a, b, c = surface.points[triangles.T]
    total = np.cumsum(norm(cross(b - a, c - a)) + 1e-12)
    chosen = np.searchsorted(total, (np.arange(SPOTS) + 0.5) / SPOTS * total[-1])
    return triangles[chosen], np.random.default_rng(0).dirichlet(np.ones(3), SPOTS)


def _radii(piece: Array, points: Array, areas: Array) -> Array:
    """(pieces,) the root mean square distance of each piece's area from its center."""
    count, totals = int(piece.max()) + 1, np.bincount(piece, areas) + 1e-30
    centers = sum_by(piece, points * areas[:, None], count) / totals[:, None]
    return np.sqrt(np.bincount(piece, areas * norm(points - centers[piece]) ** 2) / totals)
