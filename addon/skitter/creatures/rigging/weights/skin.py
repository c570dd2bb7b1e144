"""Skins a model to its bones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....motion.math.vectors import Array
from ..model import Bone, Model
from .body import body_weights
from .chains import Chains, chains_of
from .diffusion import at_vertices
from .limbs import part_limbs, plant_soles
from .pieces import sort_pieces
from .surface import Surface, surface_of
from .worn import dress

INFLUENCES = 4  # Bones that one vertex may follow, as in most game engines.
FAINT = 0.02  # Taken off every weight, so that each bone's influence ends.


class Weights(NamedTuple):
    bones: Array  # (vertices, 4) indices, the strongest first. One of no weight means nothing.
    weights: Array  # (vertices, 4) each row sums to 1.


def skin_weights(model: Model, bones: Sequence[Bone]) -> Weights:
    """The bones that each vertex follows. All of a rigid piece has the same weights."""
    vertices, surface, chains = _measure(model, bones)
    pieces = sort_pieces(surface, chains, model.objects)
    at_nodes = body_weights(surface, chains, pieces)
    is_rigid = dress(surface, chains, pieces, at_nodes)
    result = Weights(
        np.zeros((len(vertices), INFLUENCES), int), np.zeros((len(vertices), INFLUENCES))
    )
    for run, weights in at_vertices(surface, at_nodes, vertices):
        nodes = surface.node_of[run]
        rigid = is_rigid[surface.pieces[nodes]]
        plant_soles(chains, vertices[run, 2], weights)
        weights[rigid] = at_nodes[nodes[rigid]]
        part_limbs(chains, weights)
        result.bones[run], result.weights[run] = _strongest(weights)
    return result


def is_robot(model: Model, bones: Sequence[Bone]) -> bool:
    """Whether the model is made of rigid parts, each of which `skin_weights` gives one bone."""
    _, surface, chains = _measure(model, bones)
    return sort_pieces(surface, chains, model.objects).is_robot


def _measure(model: Model, bones: Sequence[Bone]) -> tuple[Array, Surface, Chains]:
    """The vertices, surface and bones, from the model's lowest corner and in its size."""
    on_faces = model.vertices[model.triangles.ravel()] if len(model.triangles) else model.vertices
    origin, size = on_faces.min(axis=0), float(np.ptp(on_faces, axis=0).max()) or 1.0
    vertices = (model.vertices.astype(float) - origin) / size
    surface = surface_of(vertices, model.triangles, model.objects)
    return vertices, surface, chains_of(bones, origin, size)


def _strongest(weights: Array) -> Weights:
    """The strongest few of (vertices, bones) weights, lowered so that none starts with a step."""
    rows = np.arange(len(weights))
    bones = np.zeros((len(rows), INFLUENCES + 1), int)
    values = np.zeros(bones.shape)
    for rank in range(INFLUENCES + 1):
        bones[:, rank] = weights.argmax(axis=1)
        values[:, rank] = weights[rows, bones[:, rank]]
        weights[rows, bones[:, rank]] = 0
    kept = np.maximum(values[:, :-1] - np.maximum(values[:, -1:], FAINT), 0)
    kept[:, 0] += 1e-9
    return Weights(bones[:, :-1], kept / kept.sum(axis=1, keepdims=True))
